id: mnn_event_logger
label: MNN Event Logger
category: '[MNN]/Band Monitoring'
flags: [python, cpp]

parameters:
-   id: path
    label: File
    dtype: file_save
    default: events.csv
-   id: system_time
    label: Computer's Clock
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

inputs:
-   domain: message
    id: events

templates:
    imports: from gnuradio import mnn
    make: mnn.event_logger(${path}, ${system_time})

cpp_templates:
    includes: ['#include <gnuradio/mnn/event_logger.h>']
    declarations: 'mnn::event_logger::sptr ${id};'
    make: |-
        this->${id} = mnn::event_logger::make(${path}, ${system_time});
    link: ['gnuradio::gnuradio-mnn']
    packages: ['gnuradio-mnn']
    translations:
        "'": '"'
        'True': 'true'
        'False': 'false'

documentation: |-
    Appends a CSV row to a file for each transmission that has ended, and for those that are on when the flowgraph stops. A long one is written in parts of at most ten minutes. Connect "events" of an MNN Monitor.

    The columns are those of mnn_analyze --output activity. A file with other columns is refused. If the disk fills, the console says so and the flowgraph goes on.

    Computer's Clock: where the radio gives no date, as an RTL-SDR does not, take it from the computer.

    mnn_analyze reads the log, and plots who was on when.

file_format: 1
