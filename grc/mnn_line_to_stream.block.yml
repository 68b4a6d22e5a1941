id: mnn_line_to_stream
label: MNN Line to Stream
category: '[MNN]/Using Lines'
flags: [python, cpp]

parameters:
-   id: reference
    label: Reference (Hz)
    dtype: raw
    default: None
-   id: max_offset
    label: Max Offset (Hz, 0 = any)
    dtype: real
    default: '0'
-   id: pick
    label: Line
    dtype: enum
    default: strongest
    options: [strongest, nearest]
    option_labels: [Strongest, Nearest]

inputs:
-   domain: message
    id: lines

outputs:
-   label: offset
    domain: stream
    dtype: float
-   label: level
    domain: stream
    dtype: float
    optional: true

asserts:
- ${ max_offset >= 0 }

templates:
    imports: from gnuradio import mnn
    make: mnn.line_to_stream(${reference}, ${max_offset}, "${pick}")
    callbacks:
    - mnn.set_or_wait(self.${id}.set_reference, ${reference})
    - mnn.set_or_wait(self.${id}.set_max_offset, ${max_offset})

cpp_templates:
    includes: ['#include <gnuradio/mnn/line_to_stream.h>']
    declarations: 'mnn::line_to_stream::sptr ${id};'
    make: |-
        this->${id} = mnn::line_to_stream::make(${ "std::nullopt" if str(reference) == "None" else reference }, ${max_offset}, "${pick}");
    callbacks:
    - set_reference(${ "std::nullopt" if str(reference) == "None" else reference })
    - set_max_offset(${max_offset})
    link: ['gnuradio::gnuradio-mnn']
    packages: ['gnuradio-mnn']

documentation: |-
    Turns one line of each message into numbers, for a Number Sink or a Time Sink. It gives one item a frame.

    Reference: a frequency in Hz, or None for the stream's centre. The output has single precision, so keep the reference near the line.

    offset: the line's frequency less the reference, in Hz. A frame without a line repeats the last.
    level: its level in dB, or -200 without a line.

file_format: 1
