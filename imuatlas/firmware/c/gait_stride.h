/* The length of each stride, from one mid-stance to the next: integrated where a point of the
 * segment rests in mid-stance, and otherwise from the network's speed. Only the library calls it.
 * Part of IMU Atlas. SPDX-License-Identifier: Apache-2.0 */

#ifndef GAIT_STRIDE_H
#define GAIT_STRIDE_H

#include "gait_network.h"

enum { GAIT_LEAST_STRIDE_STEPS = 20, GAIT_MOST_STRIDE_STEPS = 200 };

#define GAIT_TICK_S 0.01f
#define GAIT_LATEST_MID_STANCE_TICKS 6.0f
#define GAIT_LONGEST_STRIDE_M 5.0f

typedef struct {
    int is_integrated;
    float lever_m[3]; /* From the point that rests to the sensor, on a right leg. */
} gait_stride_parameters;

/* All zero at the start. Vectors are in the axes that the segment had at the stride's start. */
typedef struct {
    gait_stride finished;
    long long start_us;
    int is_finished, has_started, has_swung, has_walked, steps;
    float speeds;                 /* The sum of the network's. */
    float axes[3][3];             /* Row by row, from the segment's present axes. */
    float gyro[3], force[3];      /* At the tick before. */
    float start_m_s[3];
    float gained_m_s[3], gained_m[3]; /* The specific force, integrated once and twice. */
} gait_strides;

static inline void gait_strides_integrate(gait_strides *strides, const float sample[6])
{
    float turn[3];

    for (int i = 0; i < 3; i++) {
        turn[i] = 0.5f * GAIT_TICK_S * (strides->gyro[i] + sample[3 + i]);
        strides->gyro[i] = sample[3 + i];
    }
    /* Rodrigues' formula, with series for the sine and the cosine. */
    const float square = gait_dot(turn, turn);
    const float sine = 1.0f - square / 6.0f * (1.0f - square / 20.0f);
    const float versine = 0.5f - square / 24.0f * (1.0f - square / 30.0f);

    for (int row = 0; row < 3; row++) {
        float once[3], twice[3];

        gait_cross(strides->axes[row], turn, once);
        gait_cross(once, turn, twice);
        for (int i = 0; i < 3; i++) {
            strides->axes[row][i] += sine * once[i] + versine * twice[i];
        }
        const float force = gait_dot(strides->axes[row], sample);
        const float gain_m_s = 0.5f * GAIT_TICK_S * (strides->force[row] + force);
        strides->gained_m[row] += GAIT_TICK_S * (strides->gained_m_s[row] + 0.5f * gain_m_s);
        strides->gained_m_s[row] += gain_m_s;
        strides->force[row] = force;
    }
}

/* The level distance. Gravity is the mean force that the change of velocity does not explain. */
static inline float gait_strides_distance_m(const gait_strides *strides, const float lever_m[3])
{
    const float duration_s = GAIT_TICK_S * (float)(GAIT_STEP_TICKS * strides->steps);
    float end_m_s[3], up[3], moved_m[3], level[3];

    gait_cross(strides->gyro, lever_m, end_m_s);
    for (int i = 0; i < 3; i++) {
        const float start_m_s = strides->start_m_s[i];
        up[i] = strides->gained_m_s[i] - (gait_dot(strides->axes[i], end_m_s) - start_m_s);
        moved_m[i] = strides->gained_m[i] + (start_m_s - 0.5f * up[i]) * duration_s;
    }
    gait_cross(moved_m, up, level);
    return sqrtf(gait_dot(level, level) / (gait_dot(up, up) + 1e-18f));
}

static inline void gait_strides_finish(gait_strides *strides,
                                       const gait_stride_parameters *parameters, long long end_us)
{
    const float duration_s = 1e-6f * (float)(long)(end_us - strides->start_us);
    float length_m = strides->speeds > 0.0f ? strides->speeds / (float)strides->steps * duration_s : 0.0f;

    if (parameters->is_integrated) {
        const float integrated_m = gait_strides_distance_m(strides, parameters->lever_m);
        length_m = integrated_m < GAIT_LONGEST_STRIDE_M ? integrated_m : length_m;
    }
    strides->finished = (gait_stride){strides->start_us, end_us, length_m, length_m / duration_s};
    strides->is_finished = 1;
}

static inline void gait_strides_start(gait_strides *strides, const float lever_m[3],
                                      const float sample[6], long long time_us)
{
    strides->start_us = time_us;
    strides->has_started = 1;
    strides->has_swung = strides->has_walked = strides->steps = 0;
    strides->speeds = 0.0f;
    gait_cross(sample + 3, lever_m, strides->start_m_s);
    for (int row = 0; row < 3; row++) {
        strides->force[row] = sample[row];
        strides->gyro[row] = sample[3 + row];
        strides->gained_m_s[row] = strides->gained_m[row] = 0.0f;
        for (int i = 0; i < 3; i++) {
            strides->axes[row][i] = i == row ? 1.0f : 0.0f;
        }
    }
}

/* Takes a tick. `outputs` are the network's if it has just taken a step, and otherwise null. */
static inline void gait_strides_push(gait_strides *strides, const gait_stride_parameters *parameters,
                                     const gait_input *input, const float *outputs)
{
    const int is_running_on = strides->has_started && strides->steps <= GAIT_MOST_STRIDE_STEPS;

    if (is_running_on && parameters->is_integrated) {
        gait_strides_integrate(strides, input->sample);
    }
    if (!outputs) {
        return;
    }
    if (is_running_on) {
        strides->steps++;
        strides->speeds += outputs[GAIT_SPEED];
    }
    if (outputs[GAIT_NEAR + GAIT_MSW] > GAIT_NEAR_ENOUGH) {
        strides->has_swung = 1;
        strides->has_walked |= input->outputs != 0;
    }
    const float since = GAIT_SINCE_TICKS * outputs[GAIT_SINCE + GAIT_MST];
    const int is_due = strides->has_swung && strides->steps >= GAIT_LEAST_STRIDE_STEPS;

    if (outputs[GAIT_NEAR + GAIT_MST] > GAIT_NEAR_ENOUGH && since >= 0.0f &&
        (is_due || !strides->has_started)) {
        const float ticks = since < GAIT_LATEST_MID_STANCE_TICKS ? since : GAIT_LATEST_MID_STANCE_TICKS;
        const long long time_us = gait_time_us(input->tick, -ticks);

        if (is_due && strides->has_walked && strides->steps <= GAIT_MOST_STRIDE_STEPS) {
            gait_strides_finish(strides, parameters, time_us);
        }
        gait_strides_start(strides, parameters->lever_m, input->sample, time_us);
    }
}

#endif
