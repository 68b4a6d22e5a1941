id: mnn_signal_sink
label: MNN Signal Sink
category: '[MNN]/Band Monitoring'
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
-   id: min_snr_db
    label: Least SNR (dB)
    dtype: raw
    default: None
    hide: ${ 'part' if min_snr_db is None else 'none' }
-   id: min_duration
    label: Least Time On (s)
    dtype: real
    default: '0'
    hide: ${ 'none' if min_duration else 'part' }
-   id: follow
    label: Follow the Strongest
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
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
-   domain: stream
    dtype: ${ type }
    optional: true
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
-   domain: message
    id: band
    optional: true

asserts:
- ${ min_duration >= 0 }
- ${ history > 0 }
- ${ update_time > 0 }

templates:
    imports: |-
        from gnuradio import mnn
        from PyQt5 import Qt
    make: |-
        <% win = 'self._%s_win' % id %>\
        mnn.signal_sink(
            ${type.real}, title=${title}, history=${history}, update_time=${update_time},
            min_snr_db=${min_snr_db}, min_duration=${min_duration}, follow=${follow})
        ${win} = self.${id}.qwidget()
        ${gui_hint() % win}
    callbacks:
    - mnn.set_or_wait(self.${id}.set_min_snr_db, ${min_snr_db})
    - mnn.set_or_wait(self.${id}.set_min_duration, ${min_duration})

documentation: |-
    Lists every signal that an MNN Monitor has heard, with its frequency, width, level, first and last time, count and time on. Connect the monitor's "signals". If you also connect the monitor's samples, it draws each signal's box on a waterfall.

    A click on a column's title sorts by it. The last column is a timeline: each bar is a time on the air, and a lower bar is a weaker one.

    History: the seconds that a timeline shows. Times that the monitor skipped are hatched.
    Least SNR, Least Time On: other signals are hidden, and so are the receiver's own lines. The toolbar changes these while it runs.
    Follow the Strongest: port "band" names the strongest signal, until you double-click one.

    A double click sends a signal's frequency on "freq", "offset" and "cmd", as in MNN Line Sink. It also sends its frequency and width on "band", for an MNN Zoom with a demodulator behind it.

file_format: 1
