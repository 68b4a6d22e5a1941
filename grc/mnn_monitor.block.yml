id: mnn_monitor
label: MNN Monitor
category: '[MNN]/Band Monitoring'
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
-   id: latency
    label: Latency (s)
    dtype: real
    default: '2'
-   id: pfa
    label: False Alarm Probability
    dtype: real
    default: 1e-4
    hide: part
-   id: ignore_dc
    label: Ignore DC
    category: Band
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: limit_band
    label: Limit to a Band
    category: Band
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: band_low
    label: Band Low (Hz)
    category: Band
    dtype: real
    default: '0'
    hide: ${ 'none' if limit_band else 'all' }
-   id: band_high
    label: Band High (Hz)
    category: Band
    dtype: real
    default: '1000'
    hide: ${ 'none' if limit_band else 'all' }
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
    option_labels: ['No', 'Yes: leave out work if need be']
    hide: ${ 'none' if keep_up else 'part' }

inputs:
-   domain: stream
    dtype: ${ type }
-   domain: message
    id: cmd
    optional: true

outputs:
-   domain: message
    id: events
    optional: true
-   domain: message
    id: signals
    optional: true
-   domain: message
    id: tracks
    optional: true
-   domain: message
    id: strongest
    optional: true
-   domain: message
    id: band
    optional: true

asserts:
- ${ samp_rate > 0 }
- ${ latency > 0 }
- ${ 1e-30 <= pfa <= 0.5 }
- ${ not limit_band or band_low < band_high }

templates:
    imports: from gnuradio import mnn
    make: |-
        mnn.monitor(
            ${samp_rate}, ${center_freq}, ${type.real}, ${latency}, ${keep_up}, "${tags}",
            pfa=${pfa},
            ignore_dc=${ignore_dc},
            band=(${band_low}, ${band_high}) if ${limit_band} else None)
    callbacks:
    - mnn.set_or_wait(self.${id}.set_samp_rate, ${samp_rate})
    - mnn.set_or_wait(self.${id}.set_center_freq, ${center_freq})
    - mnn.set_or_wait(self.${id}.set_latency, ${latency})
    - mnn.set_or_wait(self.${id}.set_keep_up, ${keep_up})
    - mnn.set_or_wait(self.${id}.set_pfa, ${pfa})
    - mnn.set_or_wait(self.${id}.set_ignore_dc, ${ignore_dc})
    - mnn.set_or_wait(self.${id}.set_band, (${band_low}, ${band_high}) if ${limit_band} else None)

cpp_templates:
    includes: ['#include <gnuradio/mnn/monitor.h>']
    declarations: 'mnn::monitor::sptr ${id};'
    make: |-
        this->${id} = mnn::monitor::make(
            ${samp_rate}, ${center_freq}, ${type.real}, ${latency}, ${keep_up}, "${tags}",
            mnn::options()
                .set("pfa", double(${pfa}))
                .set("ignore_dc", ${ignore_dc})
                .set("band", ${limit_band} ? std::vector<double>{double(${band_low}), double(${band_high})} : std::vector<double>()));
    callbacks:
    - set_samp_rate(${samp_rate})
    - set_center_freq(${center_freq})
    - set_latency(${latency})
    - set_pfa(${pfa})
    - 'set_keep_up(${ dict([("True", "true"), ("False", "false")]).get(str(keep_up), keep_up) })'
    - 'set_ignore_dc(${ dict([("True", "true"), ("False", "false")]).get(str(ignore_dc), ignore_dc) })'
    - 'set_band(${ dict([("True", "true"), ("False", "false")]).get(str(limit_band), limit_band) } ? std::vector<double>{double(${band_low}), double(${band_high})} : std::vector<double>())'
    link: ['gnuradio::gnuradio-mnn']
    packages: ['gnuradio-mnn']
    translations:
        'True': 'true'
        'False': 'false'

documentation: |-
    Reports who is on the air in a band, and when. Each carrier or transmission is one signal, which keeps its id from one time on the air to the next. It needs no setting but the sample rate. For the finest look at one frame, use MNN Line Spectrum instead.

    Latency: the most seconds by which a prominent signal's start or stop is reported late. A faint one is reported when there is enough evidence for it.
    False Alarm Probability: the chance of a false tone in about a million samples.
    Keep Up: where the block would make a radio overflow, it first leaves out the search for faint tones, and only then skips samples. Turn it on behind a radio.
    Radio Tags: as in MNN Line Spectrum (Stream).

    events: each start, stop and skipped stretch, for an MNN Event Logger.
    signals: the heard list, for an MNN Signal Sink.
    tracks: the tones, for an MNN Line Sink or an MNN Line Logger.
    strongest: the pair (freq . Hz from the center) of the strongest signal that is on, modulated or not.
    band: that signal's frequency and span, for an MNN Zoom.
    cmd: connect whatever retunes the radio by message.

file_format: 1
