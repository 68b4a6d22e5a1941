id: mnn_signal_sink
label: MNN Signal Sink
category: '[MNN]'
flags: [python, need_qt_gui]

parameters:
-   id: title
    label: Title
    dtype: string
    default: '""'
    hide: ${ 'none' if title else 'part' }
-   id: history
    label: History (s)
    dtype: real
    default: '60'
    hide: part
-   id: update_time
    label: Update Period (s)
    dtype: real
    default: '0.2'
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: message
    id: signals

outputs:
-   domain: message
    id: freq
    optional: true
-   domain: message
    id: offset
    optional: true
-   domain: message
    id: cmd
    optional: true

asserts:
- ${ history > 0 }
- ${ update_time > 0 }

templates:
    imports: |-
        from gnuradio import mnn
        from PyQt5 import Qt
    make: |-
        <% win = 'self._%s_win' % id %>\
        mnn.signal_sink(title=${title}, history=${history}, update_time=${update_time})
        ${win} = self.${id}.qwidget()
        ${gui_hint() % win}

documentation: |-
    Lists every signal that an MNN Monitor has heard, with its frequency, width, level, first and last time, count and time on. Connect the monitor's "signals".

    A click on a column's title sorts by it. The last column is a timeline: each bar is a time on the air, and a lower bar is a weaker one.

    History: the seconds that a timeline shows.

    A double click sends a signal's frequency on "freq", "offset" and "cmd", as in MNN Line Sink.

file_format: 1
