id: mnn_line_tracker
label: MNN Line Tracker
category: '[MNN]'
flags: [python, cpp]

parameters:
-   id: confirm
    label: Frames to Confirm
    dtype: int
    default: '3'
-   id: max_missed
    label: Max Frames Missed
    dtype: int
    default: '5'

inputs:
-   domain: message
    id: lines

outputs:
-   domain: message
    id: tracks
    optional: true
-   domain: message
    id: events
    optional: true

asserts:
- ${ 1 <= confirm <= 1000000 }
- ${ 0 <= max_missed <= 1000000 }

templates:
    imports: from gnuradio import mnn
    make: mnn.line_tracker(${confirm}, ${max_missed})
    callbacks:
    - set_confirm(${confirm})
    - set_max_missed(${max_missed})

cpp_templates:
    includes: ['#include <gnuradio/mnn/line_tracker.h>']
    declarations: 'mnn::line_tracker::sptr ${id};'
    make: this->${id} = mnn::line_tracker::make(${confirm}, ${max_missed});
    callbacks:
    - set_confirm(${confirm})
    - set_max_missed(${max_missed})
    link: ['gnuradio::gnuradio-mnn']
    packages: ['gnuradio-mnn']

documentation: |-
    Gives each line an identity that lasts through drift, crossings, short dropouts and retunes, and smooths its frequency and drift. Connect it to the "lines" port of one estimating block.

    Frames to Confirm: a line becomes a track once it has been seen this often, so a false alarm does not.
    Max Frames Missed: a track is predicted through this many frames without its line, and then ends.

    tracks: the dict of "lines" for the confirmed tracks, with "ids", "age" and "missed" added.
    events: a dict for each birth and death.

file_format: 1
