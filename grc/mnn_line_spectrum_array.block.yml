id: mnn_line_spectrum_array
label: MNN Line Spectrum (Array)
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
-   id: channels
    label: Channels
    dtype: int
    default: '5'
-   id: layout
    label: Antennas
    dtype: enum
    default: circle
    options: [circle, line, custom, none]
    option_labels: [Circle, Line, Custom, No bearings]
-   id: size
    label: Radius or Spacing (m)
    dtype: real
    default: '0.25'
    hide: ${ 'none' if layout in ('circle', 'line') else 'all' }
-   id: positions
    label: Positions (m)
    dtype: raw
    default: '[(0, 0), (0.3, 0), (0, 0.3), (-0.3, 0), (0, -0.3)]'
    hide: ${ 'none' if layout == 'custom' else 'all' }
-   id: calibration
    label: Calibration
    dtype: raw
    default: None
    hide: part
-   id: speed
    label: Wave Speed (m/s)
    dtype: real
    default: '299792458'
    hide: part
-   id: frame_len
    label: Frame Length
    dtype: int
    default: '1024'
-   id: hop
    label: Hop (0 = frame length)
    dtype: int
    default: '0'
    hide: ${ 'part' if hop == 0 else 'none' }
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
    multiplicity: ${ channels }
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
- ${ hop >= 0 }
- ${ 1 <= channels <= 4096 }
- ${ layout != 'custom' or len(positions) == channels }
- ${ calibration is None or len(calibration) == channels }
- ${ size > 0 and speed > 0 }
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
        mnn.line_spectrum_array(
            ${channels}, ${frame_len}, ${hop} or None, ${samp_rate}, ${center_freq},
            ${ 'None' if layout == 'none' else positions if layout == 'custom' else 'mnn.antenna_array.%s(%s, %s)' % (layout, channels, size) },
            ${calibration}, ${speed}, ${type.real},
            pfa=${pfa},
            max_lines=${max_lines},
            num_lines=${num_lines} or None,
            min_separation=${min_separation},
            dynamic_range_db=${dynamic_range_db},
            ignore_dc=${ignore_dc},
            band=(${band_low}, ${band_high}) if ${limit_band} else None,
            noise="${noise}",
            line_shape="${line_shape}",
            warm_start=${warm_start},
            threads=${threads},
            report_empty=${report_empty},
            tags="${tags}",
            keep_up=${keep_up})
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
    - mnn.set_or_wait(self.${id}.set_frame_len, ${frame_len})
    - mnn.set_or_wait(self.${id}.set_hop, ${hop} or None)
    - mnn.set_or_wait(self.${id}.set_keep_up, ${keep_up})
    - mnn.set_or_wait(self.${id}.set_antennas, ${ 'None' if layout == 'none' else positions if layout == 'custom' else 'mnn.antenna_array.%s(%s, %s)' % (layout, channels, size) }, ${calibration}, ${speed})

cpp_templates:
    includes: ['#include <gnuradio/mnn/line_spectrum_array.h>']
    declarations: 'mnn::line_spectrum_array::sptr ${id};'
    make: |-
        this->${id} = mnn::line_spectrum_array::make(
            ${channels}, ${frame_len}, ${hop} > 0 ? std::optional<long long>(${hop}) : std::nullopt,
            ${samp_rate}, ${center_freq},
            % if layout == 'none':
            {},
            % elif layout == 'custom':
            {${ ', '.join('{%r, %r}' % (float(x), float(y)) for x, y in positions()) }},
            % else:
            mnn::antenna_array::${layout}(${channels}, ${size}),
            % endif
            % if calibration() is None:
            {},
            % else:
            {${ ', '.join('{%r, %r}' % (complex(g).real, complex(g).imag) for g in calibration()) }},
            % endif
            ${speed}, ${type.real},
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
                .set("warm_start", ${warm_start})
                .set("threads", double(${threads})),
            ${report_empty}, "${tags}", ${keep_up});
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
    - set_frame_len(${frame_len})
    - 'set_hop(${hop} > 0 ? std::optional<long long>(${hop}) : std::nullopt)'
    - 'set_keep_up(${ dict([("True", "true"), ("False", "false")]).get(str(keep_up), keep_up) })'
    link: ['gnuradio::gnuradio-mnn']
    packages: ['gnuradio-mnn']
    translations:
        'True': 'true'
        'False': 'false'

documentation: |-
    Finds the tones that several coherent channels share, and gives each its own bearing. It needs neither their number nor the noise level. Connect "lines" to an MNN Bearing Sink. See MNN Line Spectrum (Stream) for the other settings.

    Antennas: a circle starts at +y and goes clockwise; a line runs along +x; custom positions are (x, y) in metres. Bearings are in degrees clockwise from +y: -90 to 90 for a line, and otherwise 0 to 360.
    Center Frequency: must be the radio's, since it gives the wavelength.
    Calibration: a complex gain for each channel, or None.

    lines: as for one channel, with "channel_amplitudes", "bearings", "bearing_std" and "bearing_misfit".

file_format: 1
