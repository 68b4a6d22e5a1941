id: mnn_line_logger
label: MNN Line Logger
category: '[MNN]/Using Lines'
flags: [python, cpp]

parameters:
-   id: path
    label: File
    dtype: file_save
    default: lines.csv
-   id: system_time
    label: Computer's Clock
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

inputs:
-   domain: message
    id: lines

templates:
    imports: from gnuradio import mnn
    make: mnn.line_logger(${path}, ${system_time})

cpp_templates:
    includes: ['#include <gnuradio/mnn/line_logger.h>']
    declarations: 'mnn::line_logger::sptr ${id};'
    make: |-
        this->${id} = mnn::line_logger::make(${path}, ${system_time});
    link: ['gnuradio::gnuradio-mnn']
    packages: ['gnuradio-mnn']
    translations:
        "'": '"'
        'True': 'true'
        'False': 'false'

documentation: |-
    Appends a CSV row for each line or track to a file. Connect "lines" of an estimating block, or "tracks" of an MNN Line Tracker.

    The columns are those of mnn_analyze, with the UTC time where the radio gives it, and a track's id. Rows are written as they come. A file with other columns is refused. If the disk fills, the console says so and the flowgraph goes on.

    Computer's Clock: where the radio gives no date, as an RTL-SDR does not, take it from the computer.

    mnn_analyze reads the log: it lists its tones and plots them.

file_format: 1
