id: mnn_line_spectrum_stream
label: MNN Line Spectrum (Stream)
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
-   id: frame_len
    label: Frame Length
    dtype: int
    default: '1024'
    hide: ${ 'all' if frame_time else 'none' }
-   id: frame_time
    label: Frame Time (s)
    dtype: real
    default: '0'
    hide: ${ 'none' if frame_time else 'part' }
-   id: hop
    label: Hop (0 = frame length)
    dtype: int
    default: '0'
    hide: ${ 'part' if hop == 0 else 'none' }
-   id: average
    label: Frames Averaged
    dtype: int
    default: '1'
    hide: ${ 'part' if average == 1 else 'none' }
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
-   id: keep_up
    label: Keep Up
    category: Radio
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes: skip frames if need be']
    hide: ${ 'none' if keep_up else 'part' }

inputs:
-   domain: stream
    dtype: ${ type }
-   domain: message
    id: cmd
    optional: true

outputs:
-   domain: message
    id: lines
    optional: true
-   domain: message
    id: strongest
    optional: true

asserts:
- ${ 4 <= frame_len <= 4194304 }
- ${ frame_time >= 0 }
- ${ hop >= 0 }
- ${ 1 <= average <= 4096 }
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
        mnn.line_spectrum_stream(
            None if ${frame_time} else ${frame_len},
            ${hop} or None, ${samp_rate}, ${center_freq}, ${type.real},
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
            tags="${tags}",
            keep_up=${keep_up},
            average=${average},
            frame_time=${frame_time} or None)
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
    - mnn.set_or_wait(self.${id}.set_frame_time, ${frame_time} or None)
    - mnn.set_or_wait(self.${id}.set_frame_len, ${frame_len}) if not ${frame_time} else None
    - mnn.set_or_wait(self.${id}.set_hop, ${hop} or None)
    - mnn.set_or_wait(self.${id}.set_keep_up, ${keep_up})
    - mnn.set_or_wait(self.${id}.set_average, ${average})

cpp_templates:
    includes: ['#include <gnuradio/mnn/line_spectrum_stream.h>']
    declarations: 'mnn::line_spectrum_stream::sptr ${id};'
    make: |-
        this->${id} = mnn::line_spectrum_stream::make(
            ${frame_len}, ${hop} > 0 ? std::optional<long long>(${hop}) : std::nullopt,
            ${samp_rate}, ${center_freq}, ${type.real},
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
            ${report_empty}, "${tags}", ${keep_up}, ${average},
            ${frame_time} > 0 ? std::optional<double>(${frame_time}) : std::nullopt);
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
    - 'set(${frame_time} > 0 ? "frame_time" : "frame_len", double(${frame_time} > 0 ? ${frame_time} : ${frame_len}))'
    - 'set_hop(${hop} > 0 ? std::optional<long long>(${hop}) : std::nullopt)'
    - 'set_keep_up(${ dict([("True", "true"), ("False", "false")]).get(str(keep_up), keep_up) })'
    - set_average(${average})
    link: ['gnuradio::gnuradio-mnn']
    packages: ['gnuradio-mnn']
    translations:
        'True': 'true'
        'False': 'false'

documentation: |-
    Finds the tones in a sample stream, such as a radio's: how many, at what frequencies, how strong and how certain, far finer than an FFT bin. It needs neither their number nor the noise level. Connect "lines" to an MNN Line Sink to see them, or to an MNN Line Logger to keep them.

    Frame Length: samples in a frame. Longer frames find weaker and closer tones; shorter ones follow changes.
    Frame Time: if not 0, the frame in seconds instead. It follows the stream's rate, so behind an MNN Zoom nothing else needs setting.
    Hop: samples from one frame to the next. Below the frame length, frames overlap; above it, samples are skipped.
    Frames Averaged: so many frames give one result, which finds weaker steady carriers.
    Center Frequency: added to every frequency.
    False Alarm Probability: the probability, for each frame, that it reports a line that is not there. It is not a rate: a thousand frames a second give a thousand such chances.
    Ignore DC: leaves out a receiver's DC spike.
    Band: in Hz, with the center frequency included.
    Noise Floor: by default it follows the spectrum, so a receiver's filter or a transmission makes no lines. Choose White only if you know that the noise is flat.
    Line Shape: by default a line may start, stop, drift or fade within a frame, and is still one line. Steady resolves the closest steady tones, but splits an unsteady one.
    Method: Fast is for all normal use. The other is the published algorithm, which assumes white noise and steady lines, and is far slower.
    Warm Start: each frame starts from the noise floor and the lines of those before it, which is faster behind a radio. Turn it off if the frames are unrelated.
    Keep Up: skips frames where the block would otherwise make a radio overflow.
    Radio Tags: UHD and Soapy sources tag their rate, center frequency and time. Straight from a radio these override the settings. Behind filters and the like, a rate or center that you worked out wins; otherwise it is inferred. The console says once where they disagree.

    lines: a dict for each frame. Its key "lines" holds (frequency, complex amplitude) tuples, and "wideband" what is strong but not a tone.
    strongest: the pair (freq . Hz from the center), which steers a Frequency Xlating FIR Filter or a Signal Source.
    cmd: a dict or pair of settings, such as pfa, frame_len, freq or rate.

    No frame straddles a retune or an overflow.

file_format: 1
