id: mnn_zoom
label: MNN Zoom
category: '[MNN]/Instruments'
flags: [python, cpp]

parameters:
-   id: type
    label: Input Type
    dtype: enum
    options: [complex, float]
    option_labels: [Complex, Float]
    option_attributes:
        real: ['False', 'True']
    hide: part
-   id: samp_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: center_freq
    label: Center Frequency
    dtype: real
    default: '0'
    hide: ${ 'part' if center_freq == 0 else 'none' }
-   id: freq
    label: Frequency
    dtype: real
    default: '1000'
-   id: span
    label: Span (Hz)
    dtype: real
    default: '100'
-   id: tags
    label: Radio Tags
    dtype: enum
    options: [auto, follow, ignore]
    option_labels: [Auto, Follow, Ignore]
    hide: part

inputs:
-   domain: stream
    dtype: ${ type }
-   domain: message
    id: freq
    optional: true
-   domain: message
    id: band
    optional: true
-   domain: message
    id: cmd
    optional: true

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ 0 < span <= 0.9 * samp_rate }
- ${ abs(freq - center_freq) + span / 2 <= samp_rate / 2 }
- ${ type == 'complex' or freq - center_freq >= span / 2 }

templates:
    imports: from gnuradio import mnn
    make: mnn.zoom(${samp_rate}, ${freq}, ${span}, ${center_freq}, ${type.real}, tags="${tags}")
    callbacks:
    - mnn.set_or_wait(self.${id}.set_samp_rate, ${samp_rate})
    - mnn.set_or_wait(self.${id}.set_center_freq, ${center_freq})
    - mnn.set_or_wait(self.${id}.set_freq, ${freq})
    - mnn.set_or_wait(self.${id}.set_span, ${span})

cpp_templates:
    includes: ['#include <gnuradio/mnn/zoom.h>']
    declarations: 'mnn::zoom::sptr ${id};'
    make: |-
        this->${id} = mnn::zoom::make(
            ${samp_rate}, ${freq}, ${span}, ${center_freq}, ${type.real}, "${tags}");
    callbacks:
    - set_samp_rate(${samp_rate})
    - set_center_freq(${center_freq})
    - set_freq(${freq})
    - set_span(${span})
    link: ['gnuradio::gnuradio-mnn']
    packages: ['gnuradio-mnn']
    translations:
        'True': 'true'
        'False': 'false'

documentation: |-
    Takes a narrow band out of a fast stream, for measuring a carrier to a millihertz. Put an MNN Line Spectrum (Stream) behind it, and set that block's Frame Time: it needs no rate or center frequency, since this block tags its output.

    Center Frequency: that of the input.
    Frequency: the middle of the band, with the center frequency included. It stays there when the radio retunes.
    Span: the width that is flat within 0.05 dB. The output has 1.6 to 3.2 times that as its rate, and starts once the filters are full, after about 25 / Span seconds.

    freq: a pair (freq . Hz) moves the band, as a double click in an MNN Line Sink sends it.
    band: a dict of freq and span, from an MNN Monitor or an MNN Signal Sink. The output rate stays as Span gave it, unless the new span is wider, so a demodulator behind this block follows the station.
    cmd: connect whatever retunes the radio by message, since a USRP or a Soapy source may not tag that retune.

file_format: 1
