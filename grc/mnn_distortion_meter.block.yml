id: mnn_distortion_meter
label: MNN Distortion Meter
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
-   id: frame_len
    label: Frame Length
    dtype: int
    default: '16384'
-   id: samp_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: center_freq
    label: Center Frequency
    dtype: real
    default: '0'
    hide: part
-   id: harmonics
    label: Highest Harmonic
    dtype: int
    default: '6'
-   id: tones
    label: Tones
    dtype: int
    default: '1'
    options: [1, 2]
-   id: full_scale
    label: Full Scale (peak, 0 = unknown)
    dtype: real
    default: '0'
    hide: part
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
    default: '20'
    hide: ${ 'none' if limit_band else 'all' }
-   id: band_high
    label: Band To (Hz)
    dtype: real
    default: '20000'
    hide: ${ 'none' if limit_band else 'all' }
-   id: weighting
    label: Weighting
    dtype: enum
    options: [none, A]
    option_labels: [None, A]
    option_attributes:
        name: ['', A]
    hide: ${ 'part' if weighting == 'none' else 'none' }
-   id: tags
    label: Radio Tags
    category: Radio
    dtype: enum
    default: 'auto'
    options: [auto, follow, ignore]
    option_labels: [Allow for the blocks upstream, Take as they are, Ignore]
    hide: part

inputs:
-   domain: stream
    dtype: ${ type }

outputs:
-   label: thd
    domain: stream
    dtype: float
    optional: true
-   label: snr
    domain: stream
    dtype: float
    optional: true
-   label: sinad
    domain: stream
    dtype: float
    optional: true
-   label: sfdr
    domain: stream
    dtype: float
    optional: true
-   label: enob
    domain: stream
    dtype: float
    optional: true
-   domain: message
    id: measurements
    optional: true

asserts:
- ${ 4 <= frame_len <= 4194304 }
- ${ samp_rate > 0 }
- ${ 1 <= harmonics <= 100 }
- ${ tones in (1, 2) }
- ${ full_scale >= 0 }
- ${ not limit_band or band_low < band_high }

templates:
    imports: from gnuradio import mnn
    make: |-
        mnn.distortion_meter(
            ${frame_len}, ${samp_rate}, ${center_freq}, ${type.real}, ${harmonics}, ${tones},
            ${full_scale} or None, "${tags}",
            band=(${band_low}, ${band_high}) if ${limit_band} else None,
            weighting="${weighting.name}" or None)
    callbacks:
    - mnn.set_or_wait(self.${id}.set_samp_rate, ${samp_rate})
    - mnn.set_or_wait(self.${id}.set_center_freq, ${center_freq})

cpp_templates:
    includes: ['#include <gnuradio/mnn/distortion_meter.h>']
    declarations: 'mnn::distortion_meter::sptr ${id};'
    make: |-
        this->${id} = mnn::distortion_meter::make(${frame_len}, ${samp_rate}, ${center_freq}, ${type.real}, ${harmonics}, ${tones},
            ${full_scale} > 0 ? std::optional<double>(${full_scale}) : std::nullopt, "${tags}",
            {${limit_band} ? std::optional(std::pair<double, double>(${band_low}, ${band_high})) : std::nullopt, "${weighting.name}"});
    callbacks:
    - set_samp_rate(${samp_rate})
    - set_center_freq(${center_freq})
    link: ['gnuradio::gnuradio-mnn']
    packages: ['gnuradio-mnn']
    translations:
        'True': 'true'
        'False': 'false'

documentation: |-
    Measures THD, SNR, SINAD, SFDR and ENOB of each frame, with no window and no coherent sampling. It finds the test tone by itself; two cycles are enough.

    Tones: 2 also gives the third-order intermodulation.
    Full Scale: the peak value of a full-scale sine, for ENOB as IEEE 1241 defines it.
    Limit Band, Weighting: where noise, spurs and harmonics count, and how much. For audio, take 20 Hz to 20 kHz.

    measurements: a dict for each frame, with the harmonics, and a status that tells of clipping, of an unsteady tone or of none.
    The stream outputs give one number a frame, for a Number Sink. Connect them from the top, without gaps.

file_format: 1
