id: mnn_auto_notch
label: MNN Auto Notch (for Listening)
category: '[MNN]/Removing Tones'
flags: [python, cpp]

parameters:
-   id: type
    label: Type
    dtype: enum
    default: float
    options: [complex, float]
    option_labels: [Complex, Float]
    option_attributes:
        real: ['False', 'True']
    hide: part
-   id: samp_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: min_duration
    label: Tone Must Last (s)
    dtype: real
    default: '0.75'
-   id: limit_band
    label: Limit Band
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: band_low
    label: Band From (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if limit_band else 'all' }
-   id: band_high
    label: Band To (Hz)
    dtype: real
    default: '1000'
    hide: ${ 'none' if limit_band else 'all' }
-   id: bypass
    label: Bypass
    dtype: bool
    default: 'False'
    hide: part

inputs:
-   domain: stream
    dtype: ${ type }

outputs:
-   domain: stream
    dtype: ${ type }
-   domain: message
    id: lines
    optional: true

asserts:
- ${ samp_rate >= 1000 }
- ${ 0.2 <= min_duration <= 30 }
- ${ not limit_band or band_low < band_high }

templates:
    imports: from gnuradio import mnn
    make: |-
        mnn.auto_notch(
            ${samp_rate}, ${type.real}, ${min_duration},
            (${band_low}, ${band_high}) if ${limit_band} else None)
        self.${id}.set_bypass(${bypass})
    callbacks:
    - mnn.set_or_wait(self.${id}.set_samp_rate, ${samp_rate})
    - mnn.set_or_wait(self.${id}.set_min_duration, ${min_duration})
    - mnn.set_or_wait(self.${id}.set_band, (${band_low}, ${band_high}) if ${limit_band} else None)
    - mnn.set_or_wait(self.${id}.set_bypass, ${bypass})

cpp_templates:
    includes: ['#include <gnuradio/mnn/auto_notch.h>']
    declarations: 'mnn::auto_notch::sptr ${id};'
    make: |-
        this->${id} = mnn::auto_notch::make(${samp_rate}, ${type.real}, ${min_duration},
            ${limit_band} ? std::vector<double>{double(${band_low}), double(${band_high})} : std::vector<double>());
        this->${id}->set_bypass(${bypass});
    callbacks:
    - set_samp_rate(${samp_rate})
    - set_min_duration(${min_duration})
    - 'set_band(${ dict([("True", "true"), ("False", "false")]).get(str(limit_band), limit_band) } ? std::vector<double>{double(${band_low}), double(${band_high})} : std::vector<double>())'
    - 'set_bypass(${ dict([("True", "true"), ("False", "false")]).get(str(bypass), bypass) })'
    link: ['gnuradio::gnuradio-mnn']
    packages: ['gnuradio-mnn']
    translations:
        'True': 'true'
        'False': 'false'

documentation: |-
    Takes whistles and hum out of audio or I/Q, and leaves speech and Morse alone. It removes up to 64 tones, steady or drifting, and adds no delay. To remove every line, however brief, as from a data signal, use the MNN Tone Canceller.

    Tone Must Last: for so long a tone must keep its level and phase before it is removed. Raise it for music, or for Morse that is slower than 6 words a minute.
    Limit Band: only tones between these frequencies are removed.

    lines: what is being removed, for an MNN Line Sink.

file_format: 1
