/* Gait events and strides, and what passes between the library and a detection method.
 * Part of IMU Atlas. SPDX-License-Identifier: Apache-2.0 */

#ifndef GAIT_EVENT_H
#define GAIT_EVENT_H

/* The methods work on a clock of 100 Hz, whatever the sensor's rate. One step of it is a tick. */
#define GAIT_TICK_US 10000L

/* No call reports more events than this. */
#define GAIT_MAX_EVENTS 20

typedef enum {
    GAIT_IC,  /* Initial contact */
    GAIT_MST, /* Mid-stance */
    GAIT_TO,  /* Toe-off */
    GAIT_MSW, /* Mid-swing */
    GAIT_HO,  /* Heel-off */
    GAIT_EVENT_KINDS
} gait_event_kind;

typedef struct {
    long long time_us; /* When it happened. The first sample is at 0. */
    long delay_us;     /* From then to the newest sample; negative if it was predicted. */
    gait_event_kind kind;
} gait_event;

/* From one mid-stance of the leg to its next. */
typedef struct {
    long long start_us, end_us;
    float length_m, speed_m_s;
} gait_stride;

/* The rest of this file is internal. */

/* What a method is given at each tick. */
typedef struct {
    long long tick;
    const float *sample;  /* Acceleration and angular velocity, as those of a right leg. */
    const float *outputs; /* The network's, if it has just taken a step and the wearer walks. */
} gait_input;

typedef struct {
    gait_event *events;
    int count;
    long long now_us; /* The time of the newest sample. */
} gait_report;

static inline void gait_report_event(gait_report *report, gait_event_kind kind, long long time_us)
{
    if (report->count < GAIT_MAX_EVENTS) {
        gait_event *event = &report->events[report->count++];
        event->time_us = time_us;
        event->delay_us = (long)(report->now_us - time_us);
        event->kind = kind;
    }
}

/* The time that lies a few ticks, or part of one, from a whole tick. Only that short offset is
 * ever a float, so a time is as precise after a month as after a second. */
static inline long long gait_time_us(long long tick, float offset)
{
    return tick * GAIT_TICK_US + (long)(offset * (float)GAIT_TICK_US);
}

#endif
