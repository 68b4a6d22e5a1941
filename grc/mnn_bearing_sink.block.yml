id: mnn_bearing_sink
label: MNN Bearing Sink
category: '[MNN]/Using Lines'
flags: [python, need_qt_gui]

parameters:
-   id: title
    label: Title
    dtype: string
    default: '""'
    hide: ${ 'none' if title else 'part' }
-   id: update_time
    label: Update Period (s)
    dtype: real
    default: '0.1'
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: message
    id: lines

asserts:
- ${ update_time > 0 }

templates:
    imports: |-
        from gnuradio import mnn
        from PyQt5 import Qt
    make: |-
        <% win = 'self._%s_win' % id %>\
        mnn.bearing_sink(title=${title}, update_time=${update_time})
        ${win} = self.${id}.qwidget()
        ${gui_hint() % win}

documentation: |-
    Shows the bearings from an MNN Line Spectrum (Array) on a compass, and in a table. The strongest line lies on the rim, and weaker ones further in. An arc spans two standard errors to each side.

file_format: 1
