/* The regression, one tick at a time:
 *
 *   1. Smooth and scale the signals into 8 channels.
 *   2. Multiply a window of them by the weights. That gives a pulse for each kind of event.
 *   3. Take the peaks of each pulse that are the highest nearby.
 *   4. If there is time to wait, put MSt and MSw midway between IC and TO.
 *
 * The weights were fitted with the constants below, so changing one spoils the detector.
 * Part of IMU Atlas. SPDX-License-Identifier: Apache-2.0 */

#include "gait_method.h"

#include <math.h>

#define ACC_UNIT 5.0f  /* m/s^2 */
#define GYRO_UNIT 2.0f /* rad/s */
/* The angular velocity levels off above the knee, so that a slow walker's is like a fast one's. */
#define GYRO_KNEE 0.5f
#define GYRO_GAIN 1.5f

#define MIN_MOVEMENT 0.05f /* The change of the channels across the window. */
#define MIN_HEIGHT 0.2f
#define MIN_FIRST_HEIGHT 0.5f     /* While the window reaches back to before the start. */
#define MIN_RELATIVE_HEIGHT 0.55f /* Of the last peak, if that is recent. */

enum { /* In ticks. */
    FIRST_TICKS = 25,
    STILL_AFTER = 100, /* Without movement for this long, there are no peaks. */
    RECENT = 200,
    MAX_LATER = 4,  /* The farthest that an event is moved to after its peak. */
    MAX_PHASE = 170 /* The longest stance or swing. */
};

#define SPACING_US (GAIT_SPACING * GAIT_TICK_US)
#define MAX_PHASE_US (MAX_PHASE * GAIT_TICK_US)
#define LONG_AGO_US (-100 * MAX_PHASE_US)

enum { STANCE, SWING };

/* The index in a ring that lies some steps after another. One step after the newest is the oldest. */
static int ring_index(int index, int steps, int length)
{
    return (index + steps + length) % length;
}

static void copy(float *to, const float *from, int count)
{
    for (int i = 0; i < count; i++) {
        to[i] = from[i];
    }
}

static float clamp(float value, float low, float high)
{
    return value < low ? low : value > high ? high : value;
}

static float magnitude(const float vector[3])
{
    return sqrtf(vector[0] * vector[0] + vector[1] * vector[1] + vector[2] * vector[2]);
}

/* ---- 1. Channels ---- */

/* The channels of the sample in the middle of the ring, smoothed with a triangle. */
static void compute_channels(const gait_method *method, float channels[GAIT_CHANNELS])
{
    const int peak = GAIT_SMOOTHING_REACH + 1;

    for (int axis = 0; axis < 6; axis++) {
        float sum = 0.0f;
        for (int i = 1; i <= GAIT_SMOOTHING_LENGTH; i++) {
            const int index = ring_index(method->newest_sample, i, GAIT_SMOOTHING_LENGTH);
            sum += (float)(i <= peak ? i : 2 * peak - i) * method->samples[index][axis];
        }
        channels[axis] = sum / ((float)(peak * peak) * (axis < 3 ? ACC_UNIT : GYRO_UNIT));
    }
    channels[6] = magnitude(channels);
    channels[7] = magnitude(channels + 3);

    const float gain = GYRO_GAIN / sqrtf(GYRO_KNEE * GYRO_KNEE + channels[7] * channels[7]);
    for (int axis = 3; axis < 6; axis++) {
        channels[axis] *= gain;
    }
}

/* ---- 2. The regression ---- */

static const float *tap_of(const gait_method *method, int tap)
{
    const int steps = 1 + tap * GAIT_TAP_STEP;

    return method->window[ring_index(method->newest_channels, steps, GAIT_WINDOW_LENGTH)];
}

static void predict(gait_method *method, const gait_parameters *parameters)
{
    float *outputs = method->outputs[2];

    copy(method->outputs[0], method->outputs[1], GAIT_OUTPUTS);
    copy(method->outputs[1], method->outputs[2], GAIT_OUTPUTS);
    copy(outputs, parameters->weights[GAIT_INPUTS - 1], GAIT_OUTPUTS);
    for (int tap = 0; tap < GAIT_TAPS; tap++) {
        const float *channels = tap_of(method, tap);
        for (int channel = 0; channel < GAIT_CHANNELS; channel++) {
            const float *weights = parameters->weights[tap * GAIT_CHANNELS + channel];
            for (int output = 0; output < GAIT_OUTPUTS; output++) {
                outputs[output] += weights[output] * channels[channel];
            }
        }
    }
}

/* A sensor that lies still at an odd angle can hold a pulse high, and its noise would make peaks. */
static void watch_movement(gait_method *method)
{
    const float *oldest = tap_of(method, 0), *newest = tap_of(method, GAIT_TAPS - 1);
    float squares = 0.0f;

    for (int axis = 0; axis < 6; axis++) {
        squares += (newest[axis] - oldest[axis]) * (newest[axis] - oldest[axis]);
    }
    if (squares > MIN_MOVEMENT * MIN_MOVEMENT) {
        method->moving_for = STILL_AFTER;
    } else if (method->moving_for > 0) {
        method->moving_for--;
    }
}

/* ---- 3. Peaks ---- */

/* Whether the middle one of the last three outputs, at `tick`, is a peak as far as is known. */
static int is_candidate(const gait_method *method, gait_event_kind kind, long long tick)
{
    const gait_peaks *peaks = &method->peaks[kind];
    const float height = peaks->history[ring_index(method->newest_height, -1, GAIT_HISTORY_LENGTH)];
    const long long since_last = peaks->last_height > 0.0f ? tick - peaks->last_tick : RECENT;

    if (tick < 1 || height < (tick < FIRST_TICKS ? MIN_FIRST_HEIGHT : MIN_HEIGHT) ||
        height <= method->outputs[0][kind] || height < method->outputs[2][kind] ||
        since_last < GAIT_SPACING ||
        (since_last < RECENT && height < MIN_RELATIVE_HEIGHT * peaks->last_height)) {
        return 0;
    }
    for (int i = 0; i < GAIT_HISTORY_LENGTH; i++) {
        if (peaks->history[i] > height) {
            return 0;
        }
    }
    return 1;
}

/* The top of the parabola through the last three outputs. IC and TO are then moved by the ticks
 * that the regression says remain until them. */
static long long candidate_time_us(const gait_method *method, const gait_parameters *parameters,
                                   gait_event_kind kind, long long tick)
{
    const float *before = method->outputs[0], *at = method->outputs[1], *after = method->outputs[2];
    const float rise = at[kind] - before[kind], fall = at[kind] - after[kind];
    float offset = 0.5f * (rise - fall) / (rise + fall);

    if (kind == GAIT_IC || kind == GAIT_TO) {
        const int timing = GAIT_PULSES + (kind == GAIT_TO);
        const float *nearer = offset < 0.0f ? before : after;
        const float remaining = at[timing] + fabsf(offset) * (nearer[timing] - at[timing]);
        offset += clamp(remaining, (float)-parameters->max_earlier, (float)MAX_LATER);
    }
    return gait_time_us(tick, offset);
}

/* Takes the newest output of one pulse, which is that of `tick`. */
static void track_peak(gait_method *method, const gait_parameters *parameters,
                       gait_event_kind kind, long long tick)
{
    gait_peaks *peaks = &method->peaks[kind];
    const float height = method->moving_for > 0 ? method->outputs[2][kind] : 0.0f;

    peaks->history[method->newest_height] = height;
    if (height > peaks->candidate_height) {
        peaks->candidate_height = 0.0f;
    }
    if (peaks->candidate_height <= 0.0f && is_candidate(method, kind, tick - 1)) {
        peaks->candidate_height = method->outputs[1][kind];
        peaks->candidate_tick = tick - 1;
        peaks->candidate_us = candidate_time_us(method, parameters, kind, tick - 1);
    }
}

/* Whether the candidate has now stayed the highest for long enough. It then becomes the last peak. */
static int confirm_peak(gait_peaks *peaks, const gait_parameters *parameters, long long tick)
{
    if (peaks->candidate_height <= 0.0f || tick - peaks->candidate_tick < parameters->confirmation) {
        return 0;
    }
    peaks->last_height = clamp(peaks->candidate_height, 0.0f, 1.0f);
    peaks->last_tick = peaks->candidate_tick;
    peaks->candidate_height = 0.0f;
    return 1;
}

/* ---- 4. Midpoints ---- */

static int is_near_middle(const gait_phase *phase, long long peak_us)
{
    return peak_us - SPACING_US <= phase->middle_us && phase->middle_us < peak_us + SPACING_US;
}

/* Reports the middle of a phase that has ended, and the spare peaks that no middle can replace any
 * more. Every IC and TO before `known_us` has been found. */
static void report_middles(gait_phase *phase, const long long ends_us[2], long long known_us,
                           gait_event_kind kind, gait_report *report)
{
    int kept = 0;

    if (phase->has_new_end && ends_us[0] < known_us) {
        const long long start_us = phase->starts_us[phase->starts_us[0] > ends_us[0]];
        if (ends_us[1] < start_us && ends_us[0] - start_us < MAX_PHASE_US) {
            phase->middle_us = start_us + (ends_us[0] - start_us) / 2;
            gait_report_event(report, kind, phase->middle_us);
        }
        phase->has_new_end = 0;
    }
    for (int i = 0; i < phase->spare_count; i++) {
        const long long peak_us = phase->spare_us[i];
        if (is_near_middle(phase, peak_us)) {
            continue;
        }
        if (peak_us + SPACING_US + MAX_PHASE_US / 2 <= known_us) {
            gait_report_event(report, kind, peak_us);
        } else {
            phase->spare_us[kept++] = peak_us;
        }
    }
    phase->spare_count = kept;
}

static void take_peak(gait_method *method, const gait_parameters *parameters, gait_event_kind kind,
                      gait_report *report)
{
    const long long time_us = method->peaks[kind].candidate_us;
    const int index = kind < GAIT_TO ? STANCE : SWING;
    gait_phase *phase = &method->phases[index];

    if (kind == GAIT_IC || kind == GAIT_TO) {
        phase->starts_us[1] = phase->starts_us[0];
        phase->starts_us[0] = time_us;
        method->phases[1 - index].has_new_end = 1;
        gait_report_event(report, kind, time_us);
    } else if (!parameters->midpoints) {
        gait_report_event(report, kind, time_us);
    } else if (phase->spare_count < GAIT_MAX_SPARE_PEAKS) {
        phase->spare_us[phase->spare_count++] = time_us;
    }
}

/* ---- One tick ---- */

/* Reports whatever has become certain now that the pulses are known up to `tick`. */
static void report_events(gait_method *method, const gait_parameters *parameters, long long tick,
                          gait_report *report)
{
    for (int kind = 0; kind < GAIT_PULSES; kind++) {
        if (confirm_peak(&method->peaks[kind], parameters, tick)) {
            take_peak(method, parameters, (gait_event_kind)kind, report);
        }
    }
    if (parameters->midpoints) {
        gait_phase *stance = &method->phases[STANCE], *swing = &method->phases[SWING];
        const long long known_us =
            gait_time_us(tick - parameters->confirmation - parameters->max_earlier, 0.5f);
        report_middles(stance, swing->starts_us, known_us, GAIT_MST, report);
        report_middles(swing, stance->starts_us, known_us, GAIT_MSW, report);
    }
}

/* Moves the window on by these channels, and evaluates it. It is then the window of `tick`. */
static void advance(gait_method *method, const gait_parameters *parameters,
                    const float channels[GAIT_CHANNELS], long long tick, gait_report *report)
{
    method->newest_channels = ring_index(method->newest_channels, 1, GAIT_WINDOW_LENGTH);
    copy(method->window[method->newest_channels], channels, GAIT_CHANNELS);
    if (tick < 0) {
        return;
    }
    predict(method, parameters);
    watch_movement(method);
    method->newest_height = ring_index(method->newest_height, 1, GAIT_HISTORY_LENGTH);
    for (int kind = 0; kind < GAIT_PULSES; kind++) {
        track_peak(method, parameters, (gait_event_kind)kind, tick);
    }
    report_events(method, parameters, tick, report);
}

/* The tick that the regression predicts for once it has the next sample. */
static long long next_tick(const gait_method *method, const gait_parameters *parameters)
{
    return method->sample_count - GAIT_SMOOTHING_REACH - parameters->newest_tap;
}

static void take_sample(gait_method *method, const gait_parameters *parameters,
                        const float sample[6], gait_report *report)
{
    float channels[GAIT_CHANNELS];

    /* In both rings, the first entry also stands in for the time before it. */
    if (method->sample_count == 0) {
        for (int i = 0; i < GAIT_SMOOTHING_LENGTH; i++) {
            copy(method->samples[i], sample, 6);
        }
        for (gait_phase *phase = method->phases; phase < method->phases + 2; phase++) {
            phase->starts_us[0] = phase->starts_us[1] = phase->middle_us = LONG_AGO_US;
        }
    }
    method->newest_sample = ring_index(method->newest_sample, 1, GAIT_SMOOTHING_LENGTH);
    copy(method->samples[method->newest_sample], sample, 6);
    if (method->sample_count >= GAIT_SMOOTHING_REACH) {
        compute_channels(method, channels);
        if (method->sample_count == GAIT_SMOOTHING_REACH) {
            for (int i = 0; i < GAIT_WINDOW_LENGTH; i++) {
                copy(method->window[i], channels, GAIT_CHANNELS);
            }
        }
        advance(method, parameters, channels, next_tick(method, parameters), report);
    }
    method->sample_count++;
}

void gait_method_step(gait_method *method, const gait_parameters *parameters,
                      const gait_input *input, gait_report *report)
{
    take_sample(method, parameters, input->sample, report);
}

void gait_method_finish(gait_method *method, const gait_parameters *parameters,
                        gait_report *report)
{
    const long long end = method->sample_count;

    for (int i = 0; i < GAIT_SMOOTHING_REACH && next_tick(method, parameters) < end; i++) {
        take_sample(method, parameters, method->samples[method->newest_sample], report);
    }
    long long tick = next_tick(method, parameters);
    for (; tick < end; tick++) {
        advance(method, parameters, method->window[method->newest_channels], tick, report);
    }
    for (; tick < end + RECENT; tick++) { /* Nothing waits for longer than this. */
        report_events(method, parameters, tick, report);
    }
}
