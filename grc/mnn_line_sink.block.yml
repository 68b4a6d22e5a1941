id: mnn_line_sink
label: MNN Line Sink
category: '[MNN]/Using Lines'
flags: [python, need_qt_gui]

parameters:
-   id: type
    label: Input Type
    dtype: enum
    options: [complex, float]
    option_labels: [Complex, Float]
    option_attributes:
        real: ['False', 'True']
    hide: part
-   id: vlen
    label: Vector Length
    dtype: int
    default: '1'
    hide: ${ 'part' if vlen == 1 else 'none' }
-   id: title
    label: Title
    dtype: string
    default: '""'
    hide: ${ 'none' if title else 'part' }
-   id: span
    label: Span (Hz)
    dtype: raw
    default: None
    hide: ${ 'part' if span is None else 'none' }
-   id: history
    label: History (s)
    dtype: real
    default: '20'
    hide: part
-   id: update_time
    label: Update Period (s)
    dtype: real
    default: '0.1'
    hide: part
-   id: waterfall
    label: Waterfall
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if waterfall else 'part' }
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: stream
    dtype: ${ type }
    vlen: ${ vlen }
    optional: true
-   domain: message
    id: lines
    optional: true
-   domain: message
    id: tracks
    optional: true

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
- ${ vlen >= 1 }
- ${ history > 0 }
- ${ update_time > 0 }
- ${ span is None or (len(span) == 2 and span[0] < span[1]) }

templates:
    imports: |-
        from gnuradio import mnn
        from PyQt5 import Qt
    make: |-
        <% win = 'self._%s_win' % id %>\
        mnn.line_sink(${type.real}, ${vlen}, title=${title}, span=${span}, history=${history}, update_time=${update_time}, waterfall=${waterfall})
        ${win} = self.${id}.qwidget()
        ${gui_hint() % win}
    callbacks:
    - mnn.set_or_wait(self.${id}.set_span, ${span})

documentation: |-
    Shows lines as stems, in a table with their errors, and against time. Connect either "lines" or "tracks"; tracks keep their colours. Shaded boxes are wideband signals. The SNR is that over the frame: how far a line stands over an FFT's noise floor.

    The optional input takes the samples that the estimator sees, and draws their FFT spectrum behind the stems. The rate, center frequency and frame length come from the messages.

    Span: the (low, high) frequencies to show at first; None shows the whole band. The mouse wheel zooms, and dragging pans.

    Waterfall: adds one with the tracks over it, and buttons for markers, max hold, pausing and saving. It needs the samples. Without it, the table's right-click menu has the same commands.

    A click selects a line, and a double click sends its frequency. Connect "freq" to MNN Zoom or Message Pair to Var, "offset" to a Frequency Xlating FIR Filter, and "cmd" to a USRP or Soapy source. Connect "cmd" to the MNN blocks behind that source too, since it may not tag the retune.

file_format: 1
