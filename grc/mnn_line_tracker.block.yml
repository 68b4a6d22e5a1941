id: mnn_line_tracker
label: MNN Line Tracker
category: '[MNN]/Using Lines'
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
    hide: ${ 'all' if hold_time else 'none' }
-   id: hold_time
    label: Hold Time (s)
    dtype: real
    default: '0'
    hide: ${ 'none' if hold_time else 'part' }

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
- ${ hold_time >= 0 }

templates:
    imports: from gnuradio import mnn
    make: mnn.line_tracker(${confirm}, ${max_missed}, (${hold_time}) or None)
    callbacks:
    - mnn.set_or_wait(self.${id}.set_hold_time, (${hold_time}) or None)
    - mnn.set_or_wait(self.${id}.set_confirm, ${confirm})
    - mnn.set_or_wait(self.${id}.set_max_missed, ${max_missed})

cpp_templates:
    includes: ['#include <gnuradio/mnn/line_tracker.h>']
    declarations: 'mnn::line_tracker::sptr ${id};'
    make: |-
        this->${id} = mnn::line_tracker::make(${confirm}, ${max_missed}, (${hold_time}) > 0 ? std::optional<double>(${hold_time}) : std::nullopt);
    callbacks:
    - 'set_hold_time((${hold_time}) > 0 ? std::optional<double>(${hold_time}) : std::nullopt)'
    - set_confirm(${confirm})
    - set_max_missed(${max_missed})
    link: ['gnuradio::gnuradio-mnn']
    packages: ['gnuradio-mnn']

documentation: |-
    Gives each line an identity that lasts through drift, crossings, short dropouts and retunes, and smooths its frequency and drift. Connect it to the "lines" port of one estimating block.

    Frames to Confirm: a line becomes a track once it has been seen this often, so a false alarm does not.
    Max Frames Missed: a track is predicted through this many frames without its line, and then ends.
    Hold Time: if not 0, a track waits so many seconds instead. Set it above the longest pause of a keyed tone, or the longest fade.

    tracks: the dict of "lines" for the confirmed tracks, with "ids", "age" and "missed" added.
    events: a dict for each birth and death.

file_format: 1
