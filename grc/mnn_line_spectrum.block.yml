id: mnn_line_spectrum
label: MNN Line Spectrum
category: '[MNN]'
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
-   id: vlen
    label: Vector Length
    dtype: int
    default: '1024'
-   id: samp_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: center_freq
    label: Center Frequency
    dtype: real
    default: '0'
    hide: ${ 'part' if center_freq == 0 else 'none' }
-   id: pfa
    label: False Alarm Probability
    dtype: real
    default: 1e-4
-   id: max_lines
    label: Max Lines
    category: Lines
    dtype: int
    default: '64'
    hide: part
-   id: num_lines
    label: Known Count (0 = unknown)
    category: Lines
    dtype: int
    default: '0'
    hide: part
-   id: min_separation
    label: Min Separation (Hz)
    category: Lines
    dtype: real
    default: '0'
    hide: part
-   id: dynamic_range_db
    label: Dynamic Range (dB)
    category: Lines
    dtype: real
    default: '90'
    hide: part
-   id: ignore_dc
    label: Ignore DC
    category: Lines
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: limit_band
    label: Limit to a Band
    category: Lines
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: band_low
    label: Band Low (Hz)
    category: Lines
    dtype: real
    default: '0'
    hide: ${ 'none' if limit_band else 'all' }
-   id: band_high
    label: Band High (Hz)
    category: Lines
    dtype: real
    default: '1000'
    hide: ${ 'none' if limit_band else 'all' }
-   id: noise
    label: Noise Floor
    category: Model
    dtype: enum
    default: 'auto'
    options: [auto, white]
    option_labels: [Follow the spectrum, White]
    hide: part
-   id: line_shape
    label: Line Shape
    category: Model
    dtype: enum
    default: 'auto'
    options: [auto, steady]
    option_labels: [May drift or fade, Steady]
    hide: part
-   id: method
    label: Method
    category: Model
    dtype: enum
    default: 'fast'
    options: [fast, paper]
    option_labels: [Fast, As in the paper]
    hide: part
-   id: warm_start
    label: Warm Start
    category: Model
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: threads
    label: Threads
    category: Model
    dtype: int
    default: '1'
    hide: part
-   id: report_empty
    label: Report Empty Frames
    category: Model
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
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
    vlen: ${ vlen }
-   domain: message
    id: cmd
    optional: true

outputs:
-   label: residual
    domain: stream
    dtype: ${ type }
    vlen: ${ vlen }
    optional: true
-   domain: message
    id: lines
    optional: true
-   domain: message
    id: strongest
    optional: true

asserts:
- ${ 4 <= vlen <= 4194304 }
- ${ samp_rate > 0 }
- ${ 1e-30 <= pfa <= 0.5 }
- ${ 1 <= max_lines <= 1024 }
- ${ 0 <= num_lines <= max_lines }
- ${ min_separation >= 0 }
- ${ 0 <= dynamic_range_db <= 300 }
- ${ not limit_band or band_low < band_high }
- ${ 1 <= threads <= 256 }

templates:
    imports: from gnuradio import mnn
    make: |-
        mnn.line_spectrum(
            ${vlen}, ${samp_rate}, ${center_freq}, ${type.real},
            pfa=${pfa},
            max_lines=${max_lines},
            num_lines=${num_lines} or None,
            min_separation=${min_separation},
            dynamic_range_db=${dynamic_range_db},
            ignore_dc=${ignore_dc},
            band=(${band_low}, ${band_high}) if ${limit_band} else None,
            noise="${noise}",
            line_shape="${line_shape}",
            method="${method}",
            warm_start=${warm_start},
            threads=${threads},
            report_empty=${report_empty},
            tags="${tags}")
    callbacks:
    - mnn.set_or_wait(self.${id}.set_samp_rate, ${samp_rate})
    - mnn.set_or_wait(self.${id}.set_center_freq, ${center_freq})
    - mnn.set_or_wait(self.${id}.set_pfa, ${pfa})
    - mnn.set_or_wait(self.${id}.set_max_lines, ${max_lines})
    - mnn.set_or_wait(self.${id}.set_num_lines, ${num_lines} or None)
    - mnn.set_or_wait(self.${id}.set_min_separation, ${min_separation})
    - mnn.set_or_wait(self.${id}.set_dynamic_range_db, ${dynamic_range_db})
    - mnn.set_or_wait(self.${id}.set_ignore_dc, ${ignore_dc})
    - mnn.set_or_wait(self.${id}.set_band, (${band_low}, ${band_high}) if ${limit_band} else None)
    - mnn.set_or_wait(self.${id}.set_threads, ${threads})
    - mnn.set_or_wait(self.${id}.set_report_empty, ${report_empty})

cpp_templates:
    includes: ['#include <gnuradio/mnn/line_spectrum.h>']
    declarations: 'mnn::line_spectrum::sptr ${id};'
    make: |-
        this->${id} = mnn::line_spectrum::make(
            ${vlen}, ${samp_rate}, ${center_freq}, ${type.real},
            mnn::options()
                .set("pfa", double(${pfa}))
                .set("max_lines", double(${max_lines}))
                .set("num_lines", ${num_lines} > 0 ? mnn::option_value(double(${num_lines})) : mnn::option_value())
                .set("min_separation", double(${min_separation}))
                .set("dynamic_range_db", double(${dynamic_range_db}))
                .set("ignore_dc", ${ignore_dc})
                .set("band", ${limit_band} ? std::vector<double>{double(${band_low}), double(${band_high})} : std::vector<double>())
                .set("noise", "${noise}")
                .set("line_shape", "${line_shape}")
                .set("method", "${method}")
                .set("warm_start", ${warm_start})
                .set("threads", double(${threads})),
            ${report_empty}, "${tags}");
    callbacks:
    - set_samp_rate(${samp_rate})
    - set_center_freq(${center_freq})
    - set_pfa(${pfa})
    - set_max_lines(${max_lines})
    - 'set_num_lines(${num_lines} > 0 ? std::optional<int>(${num_lines}) : std::nullopt)'
    - set_min_separation(${min_separation})
    - set_dynamic_range_db(${dynamic_range_db})
    - 'set_ignore_dc(${ dict([("True", "true"), ("False", "false")]).get(str(ignore_dc), ignore_dc) })'
    - 'set_band(${ dict([("True", "true"), ("False", "false")]).get(str(limit_band), limit_band) } ? std::vector<double>{double(${band_low}), double(${band_high})} : std::vector<double>())'
    - set_threads(${threads})
    - 'set_report_empty(${ dict([("True", "true"), ("False", "false")]).get(str(report_empty), report_empty) })'
    link: ['gnuradio::gnuradio-mnn']
    packages: ['gnuradio-mnn']
    translations:
        'True': 'true'
        'False': 'false'

documentation: |-
    Finds the tones in each input vector: how many, at what frequencies, how strong and how certain, far finer than an FFT bin. It needs neither their number nor the noise level.

    Each vector holds time samples, as from Stream to Vector. Do not put an FFT or a window before this block. For a plain stream, use MNN Line Spectrum (Stream).

    Vector Length: samples in a frame. Longer frames find weaker and closer tones.
    Center Frequency: added to every frequency.
    Radio Tags: UHD and Soapy sources tag their rate, center frequency and time. By default these override the settings, allowing for decimators, resamplers and translating filters on the way. The console says once which was used.
    False Alarm Probability: the probability, for each frame, that it reports a line that is not there. It is not a rate: a thousand frames a second give a thousand such chances.
    Ignore DC: leaves out a receiver's DC spike.
    Band: in Hz, with the center frequency included.
    Noise Floor: by default it follows the spectrum, so a receiver's filter or a transmission makes no lines. Choose White only if you know that the noise is flat.
    Line Shape: by default a line may start, stop, drift or fade within a frame, and is still one line. Steady resolves the closest steady tones, but splits an unsteady one.
    Method: Fast is for all normal use. The other is the published algorithm, which assumes white noise and steady lines, and is far slower.
    Warm Start: each frame starts from the noise floor and the lines of those before it, which is faster behind a radio. Turn it off if the frames are unrelated.

    lines: a dict for each frame. Its key "lines" holds (frequency, complex amplitude) tuples.
    strongest: the pair (freq . Hz from the center), which steers a Frequency Xlating FIR Filter or a Signal Source.
    cmd: a dict or pair of settings, such as pfa, freq or rate.
    residual: the frame with its lines removed.

file_format: 1
