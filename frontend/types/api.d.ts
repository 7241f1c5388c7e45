// Generated from the server's OpenAPI document by `make types`. Do not edit.
// A type named `…Input` is a model in a request, where fields that have defaults are optional.

export as namespace Api;

export type JsonValueInput = unknown;

export interface Routes {
  "GET /atlas": { response: AtlasContents };
  "GET /atlas/{gait}/detector": {
    path: { gait: "walking" | "running" };
    query?: {
      outcome?:
        | (
            | "event_timing"
            | "stride_length"
            | "speed"
            | "stride_time"
            | "stance_time"
            | "stride_time_variability"
            | "step_time_asymmetry"
          )
        | null;
      regions?: string[];
      side?: ("affected" | "less affected" | "left" | "right") | null;
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[];
      signals?: ("accelerometer" | "gyroscope" | "both") | null;
      look_ahead_ms?: number | null;
      detectors?: string[];
      site?: string | null;
      condition?: string | null;
      participant?: string | null;
      rate_hz?: number | null;
      chip?: ("lsm6dsox" | "bmi270" | "icm-42688-p" | "mpu-6050" | "lis2dw12") | null;
      sensor?: "research-grade" | "low-cost";
      wearers?: "healthy" | "children" | "stroke";
    };
    response: Blob;
  };
  "GET /atlas/{gait}/detectors": {
    path: { gait: "walking" | "running" };
    query?: {
      outcome?:
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry";
      sensor?: "research-grade" | "low-cost";
      signals?: "accelerometer" | "gyroscope" | "both";
      look_ahead_ms?: number | null;
      wearers?: "healthy" | "children" | "stroke";
      leg?: "affected" | "less affected";
    };
    response: StudyDetector[];
  };
  "GET /atlas/{gait}/figures/agreement": {
    path: { gait: "walking" | "running" };
    query: {
      segment: "thigh" | "shank" | "foot" | "pelvis" | "chest" | "wrist" | "pocket" | "still_wrist";
      ring: number;
      position: number;
      side?: "left" | "right";
      sensor?: "research-grade" | "low-cost";
      signals?: "accelerometer" | "gyroscope" | "both";
      look_ahead_ms?: number | null;
      wearers?: "healthy" | "children" | "stroke";
      leg?: "affected" | "less affected";
      detector?: string | null;
      phases?: number | null;
      event?: "IC" | "MSt" | "TO" | "MSw" | "HO";
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      outcome?:
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry";
    };
    response: PlotlyFigure;
  };
  "GET /atlas/{gait}/figures/body": {
    path: { gait: "walking" | "running" };
    query?: {
      with_mesh?: boolean;
      metric?:
        | "mean_misplaced_mae_ms"
        | "misplaced_mae_ms"
        | "mae_ms"
        | "nmae_pct"
        | "bias_ms"
        | "recall"
        | "mean_misplaced_mae"
        | "misplaced_mae"
        | "mae"
        | "bias";
      low?: number | null;
      high?: number | null;
      sensor?: "research-grade" | "low-cost";
      signals?: "accelerometer" | "gyroscope" | "both";
      look_ahead_ms?: number | null;
      wearers?: "healthy" | "children" | "stroke";
      leg?: "affected" | "less affected";
      detector?: string | null;
      phases?: number | null;
      event?: "IC" | "MSt" | "TO" | "MSw" | "HO";
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      outcome?:
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry";
      minus_detector?: string | null;
      minus_phases?: number | null;
      minus_event?: ("IC" | "MSt" | "TO" | "MSw" | "HO") | null;
      minus_events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
    };
    response: PlotlyFigure;
  };
  "GET /atlas/{gait}/figures/detectors": {
    path: { gait: "walking" | "running" };
    query?: {
      sensor?: "research-grade" | "low-cost";
      signals?: "accelerometer" | "gyroscope" | "both";
      look_ahead_ms?: number | null;
      wearers?: "healthy" | "children" | "stroke";
      leg?: "affected" | "less affected";
      detector?: string | null;
      phases?: number | null;
      event?: "IC" | "MSt" | "TO" | "MSw" | "HO";
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      outcome?:
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry";
    };
    response: PlotlyFigure;
  };
  "GET /atlas/{gait}/figures/events": {
    path: { gait: "walking" | "running" };
    query?: {
      sensor?: "research-grade" | "low-cost";
      signals?: "accelerometer" | "gyroscope" | "both";
      look_ahead_ms?: number | null;
      wearers?: "healthy" | "children" | "stroke";
      leg?: "affected" | "less affected";
      detector?: string | null;
      phases?: number | null;
      event?: "IC" | "MSt" | "TO" | "MSw" | "HO";
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      outcome?:
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry";
    };
    response: PlotlyFigure;
  };
  "GET /atlas/{gait}/figures/maps": {
    path: { gait: "walking" | "running" };
    query?: {
      columns?: number | null;
      metric?:
        | "mean_misplaced_mae_ms"
        | "misplaced_mae_ms"
        | "mae_ms"
        | "nmae_pct"
        | "bias_ms"
        | "recall"
        | "mean_misplaced_mae"
        | "misplaced_mae"
        | "mae"
        | "bias";
      low?: number | null;
      high?: number | null;
      sensor?: "research-grade" | "low-cost";
      signals?: "accelerometer" | "gyroscope" | "both";
      look_ahead_ms?: number | null;
      wearers?: "healthy" | "children" | "stroke";
      leg?: "affected" | "less affected";
      detector?: string | null;
      phases?: number | null;
      event?: "IC" | "MSt" | "TO" | "MSw" | "HO";
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      outcome?:
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry";
      minus_detector?: string | null;
      minus_phases?: number | null;
      minus_event?: ("IC" | "MSt" | "TO" | "MSw" | "HO") | null;
      minus_events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
    };
    response: PlotlyFigure;
  };
  "GET /atlas/{gait}/figures/mean-signals": {
    path: { gait: "walking" | "running" };
    query: {
      segment: "thigh" | "shank" | "foot" | "pelvis" | "chest" | "wrist" | "pocket" | "still_wrist";
      ring: number;
      position: number;
      sensor?: "research-grade" | "low-cost";
      signals?: "accelerometer" | "gyroscope" | "both";
      look_ahead_ms?: number | null;
      wearers?: "healthy" | "children" | "stroke";
      leg?: "affected" | "less affected";
    };
    response: PlotlyFigure;
  };
  "GET /atlas/{gait}/figures/ring": {
    path: { gait: "walking" | "running" };
    query: {
      segment: "thigh" | "shank" | "foot" | "pelvis" | "chest" | "wrist" | "pocket" | "still_wrist";
      ring: number;
      side?: "left" | "right";
      metric?:
        | "mean_misplaced_mae_ms"
        | "misplaced_mae_ms"
        | "mae_ms"
        | "nmae_pct"
        | "bias_ms"
        | "recall"
        | "mean_misplaced_mae"
        | "misplaced_mae"
        | "mae"
        | "bias";
      low?: number | null;
      high?: number | null;
      sensor?: "research-grade" | "low-cost";
      signals?: "accelerometer" | "gyroscope" | "both";
      look_ahead_ms?: number | null;
      wearers?: "healthy" | "children" | "stroke";
      leg?: "affected" | "less affected";
      detector?: string | null;
      phases?: number | null;
      event?: "IC" | "MSt" | "TO" | "MSw" | "HO";
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      outcome?:
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry";
      minus_detector?: string | null;
      minus_phases?: number | null;
      minus_event?: ("IC" | "MSt" | "TO" | "MSw" | "HO") | null;
      minus_events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
    };
    response: PlotlyFigure;
  };
  "GET /atlas/{gait}/figures/tolerances": {
    path: { gait: "walking" | "running" };
    query: {
      columns?: number | null;
      sensor?: "research-grade" | "low-cost";
      signals?: ("accelerometer" | "gyroscope" | "both") | null;
      look_ahead_ms?: number | null;
      wearers?: "healthy" | "children" | "stroke";
      leg?: "affected" | "less affected";
      tolerance: string[];
      regions?: string[] | null;
      condition?: string | null;
      side?: ("affected" | "less affected" | "left" | "right") | null;
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
    };
    response: PlotlyFigure;
  };
  "GET /atlas/{gait}/forms": {
    path: { gait: "walking" | "running" };
    query?: {
      outcome?:
        | (
            | "event_timing"
            | "stride_length"
            | "speed"
            | "stride_time"
            | "stance_time"
            | "stride_time_variability"
            | "step_time_asymmetry"
          )
        | null;
      condition?: string | null;
      side?: ("affected" | "less affected" | "left" | "right") | null;
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      signals?: "accelerometer" | "gyroscope" | "both";
      look_ahead_ms?: number | null;
      sensor?: "research-grade" | "low-cost";
      wearers?: "healthy" | "children" | "stroke";
      leg?: "affected" | "less affected";
    };
    response: FormComparison;
  };
  "GET /atlas/{gait}/recommendation": {
    path: { gait: "walking" | "running" };
    query?: {
      outcome?:
        | (
            | "event_timing"
            | "stride_length"
            | "speed"
            | "stride_time"
            | "stance_time"
            | "stride_time_variability"
            | "step_time_asymmetry"
          )
        | null;
      regions?: string[];
      side?: ("affected" | "less affected" | "left" | "right") | null;
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[];
      signals?: ("accelerometer" | "gyroscope" | "both") | null;
      look_ahead_ms?: number | null;
      detectors?: string[];
      sensor?: "research-grade" | "low-cost";
      wearers?: "healthy" | "children" | "stroke";
    };
    response: Recommendation;
  };
  "GET /atlas/{gait}/sensors": {
    path: { gait: "walking" | "running" };
    query?: {
      sensor?: "research-grade" | "low-cost";
      signals?: "accelerometer" | "gyroscope" | "both";
      look_ahead_ms?: number | null;
      wearers?: "healthy" | "children" | "stroke";
      leg?: "affected" | "less affected";
      detector?: string | null;
      phases?: number | null;
      event?: "IC" | "MSt" | "TO" | "MSw" | "HO";
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      outcome?:
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry";
    };
    response: SensorScore[];
  };
  "GET /atlas/{gait}/setups": { path: { gait: "walking" | "running" }; response: CohortSummary };
  "GET /atlas/{gait}/site-errors": {
    path: { gait: "walking" | "running" };
    query: {
      segment: "thigh" | "shank" | "foot" | "pelvis" | "chest" | "wrist" | "pocket" | "still_wrist";
      ring: number;
      position: number;
      sensor?: "research-grade" | "low-cost";
      signals?: "accelerometer" | "gyroscope" | "both";
      look_ahead_ms?: number | null;
      wearers?: "healthy" | "children" | "stroke";
      leg?: "affected" | "less affected";
    };
    response: SiteErrors[];
  };
  "GET /atlas/{gait}/sites-within": {
    path: { gait: "walking" | "running" };
    query: {
      tolerance: string[];
      regions?: string[] | null;
      condition?: string | null;
      side?: ("affected" | "less affected" | "left" | "right") | null;
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      signals?: "accelerometer" | "gyroscope" | "both";
      look_ahead_ms?: number | null;
      sensor?: "research-grade" | "low-cost";
      wearers?: "healthy" | "children" | "stroke";
      leg?: "affected" | "less affected";
    };
    response: SitesWithin;
  };
  "POST /batches": { body: NewBatchInput; response: BatchView };
  "GET /catalogue": { response: Catalogue };
  "DELETE /files/{file_id}": { path: { file_id: string }; response: null };
  "GET /files/{file_id}/content": { path: { file_id: string }; response: Blob };
  "POST /files/{file_id}/replacement": {
    path: { file_id: string };
    body: ReplacementInput;
    response: null;
  };
  "GET /health": { response: Health };
  "DELETE /imu-walks/{walk_id}": { path: { walk_id: string }; response: null };
  "PUT /imu-walks/{walk_id}": {
    path: { walk_id: string };
    body: NewImuWalkInput;
    response: ImuWalkView;
  };
  "GET /job-kinds": { response: JobKindView[] };
  "GET /jobs": {
    query?: {
      project_id?: string | null;
      kind?:
        ("study" | "inspect" | "validate" | "reconstruct" | "learn" | "predict" | "detect") | null;
      state?: ("queued" | "running" | "succeeded" | "failed" | "cancelled") | null;
      batch_id?: string | null;
      recording_id?: string | null;
      limit?: number;
      offset?: number;
    };
    response: PageJobView;
  };
  "POST /jobs": {
    body:
      | NewStudyInput
      | NewInspectionInput
      | NewValidationInput
      | NewReconstructionInput
      | NewLearningInput
      | NewPredictionInput
      | NewDetectionInput;
    response: JobView;
  };
  "DELETE /jobs/{job_id}": { path: { job_id: string }; response: null };
  "GET /jobs/{job_id}": { path: { job_id: string }; response: JobView };
  "PATCH /jobs/{job_id}": { path: { job_id: string }; body: JobChangeInput; response: JobView };
  "GET /jobs/{job_id}/animation": {
    path: { job_id: string };
    query?: { start_s?: number; duration_s?: number };
    response: Animation;
  };
  "POST /jobs/{job_id}/cancel": { path: { job_id: string }; response: JobView };
  "POST /jobs/{job_id}/detections": {
    path: { job_id: string };
    body: FormData;
    response: StudyDetector;
  };
  "DELETE /jobs/{job_id}/detections/{name}": {
    path: { name: string; job_id: string };
    response: null;
  };
  "GET /jobs/{job_id}/detector": {
    path: { job_id: string };
    query?: {
      outcome?:
        | (
            | "event_timing"
            | "stride_length"
            | "speed"
            | "stride_time"
            | "stance_time"
            | "stride_time_variability"
            | "step_time_asymmetry"
          )
        | null;
      regions?: string[];
      side?: ("affected" | "less affected" | "left" | "right") | null;
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[];
      signals?: ("accelerometer" | "gyroscope" | "both") | null;
      look_ahead_ms?: number | null;
      detectors?: string[];
      site?: string | null;
      condition?: string | null;
      participant?: string | null;
      rate_hz?: number | null;
      chip?: ("lsm6dsox" | "bmi270" | "icm-42688-p" | "mpu-6050" | "lis2dw12") | null;
    };
    response: Blob;
  };
  "GET /jobs/{job_id}/detectors": {
    path: { job_id: string };
    query?: {
      outcome?:
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry";
    };
    response: StudyDetector[];
  };
  "GET /jobs/{job_id}/events": { path: { job_id: string }; response: Blob };
  "GET /jobs/{job_id}/figures/agreement": {
    path: { job_id: string };
    query: {
      segment: "thigh" | "shank" | "foot" | "pelvis" | "chest" | "wrist" | "pocket" | "still_wrist";
      ring: number;
      position: number;
      side?: "left" | "right";
      condition?: string | null;
      participant?: string | null;
      leg?: ("affected" | "less affected" | "left" | "right") | null;
      detector?: string | null;
      phases?: number | null;
      event?: "IC" | "MSt" | "TO" | "MSw" | "HO";
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      outcome?:
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry";
    };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/body": {
    path: { job_id: string };
    query?: {
      with_mesh?: boolean;
      metric?:
        | "mean_misplaced_mae_ms"
        | "misplaced_mae_ms"
        | "mae_ms"
        | "nmae_pct"
        | "bias_ms"
        | "recall"
        | "mean_misplaced_mae"
        | "misplaced_mae"
        | "mae"
        | "bias";
      low?: number | null;
      high?: number | null;
      condition?: string | null;
      participant?: string | null;
      leg?: ("affected" | "less affected" | "left" | "right") | null;
      detector?: string | null;
      phases?: number | null;
      event?: "IC" | "MSt" | "TO" | "MSw" | "HO";
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      outcome?:
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry";
      minus_detector?: string | null;
      minus_phases?: number | null;
      minus_event?: ("IC" | "MSt" | "TO" | "MSw" | "HO") | null;
      minus_events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      minus_job?: string | null;
      minus_condition?: string | null;
      minus_participant?: string | null;
      minus_leg?: ("affected" | "less affected" | "left" | "right") | "both" | null;
    };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/daily-steps": {
    path: { job_id: string };
    query?: { sensor?: number };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/detected-events": {
    path: { job_id: string };
    query?: { sensor?: number; start_s?: number | null };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/detectors": {
    path: { job_id: string };
    query?: {
      condition?: string | null;
      participant?: string | null;
      leg?: ("affected" | "less affected" | "left" | "right") | null;
      detector?: string | null;
      phases?: number | null;
      event?: "IC" | "MSt" | "TO" | "MSw" | "HO";
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      outcome?:
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry";
    };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/errors": {
    path: { job_id: string };
    query: {
      condition?: string | null;
      participant?: string | null;
      leg?: ("affected" | "less affected" | "left" | "right") | null;
      detector?: string | null;
      phases?: number | null;
      event?: "IC" | "MSt" | "TO" | "MSw" | "HO";
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      outcome?:
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry";
      side: "left" | "right";
      segment: "thigh" | "shank" | "foot" | "pelvis" | "chest" | "wrist" | "pocket" | "still_wrist";
      ring: number;
      position: number;
    };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/events": {
    path: { job_id: string };
    query?: {
      condition?: string | null;
      participant?: string | null;
      leg?: ("affected" | "less affected" | "left" | "right") | null;
      detector?: string | null;
      phases?: number | null;
      event?: "IC" | "MSt" | "TO" | "MSw" | "HO";
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      outcome?:
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry";
    };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/every-stride": {
    path: { job_id: string };
    query?: {
      stride?: number;
      side?: "left" | "right";
      plane?: "sagittal" | "frontal" | "transverse";
    };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/foot-path": {
    path: { job_id: string };
    query?: { sensor?: number };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/gait-curves": {
    path: { job_id: string };
    query?: { stride?: number; setup?: string | null; side?: "left" | "right" };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/gait-setups": {
    path: { job_id: string };
    query?: {
      stride?: number;
      angle_deg?: number | null;
      moment_pct?: number | null;
      force_pct?: number | null;
    };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/gait-signals": {
    path: { job_id: string };
    query?: { stride?: number; setup?: string | null };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/held-out": {
    path: { job_id: string };
    query?: { kind?: "angle" | "moment"; sensor_set?: string | null; person?: string | null };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/losses": { path: { job_id: string }; response: PlotlyFigure };
  "GET /jobs/{job_id}/figures/maps": {
    path: { job_id: string };
    query?: {
      columns?: number | null;
      metric?:
        | "mean_misplaced_mae_ms"
        | "misplaced_mae_ms"
        | "mae_ms"
        | "nmae_pct"
        | "bias_ms"
        | "recall"
        | "mean_misplaced_mae"
        | "misplaced_mae"
        | "mae"
        | "bias";
      low?: number | null;
      high?: number | null;
      condition?: string | null;
      participant?: string | null;
      leg?: ("affected" | "less affected" | "left" | "right") | null;
      detector?: string | null;
      phases?: number | null;
      event?: "IC" | "MSt" | "TO" | "MSw" | "HO";
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      outcome?:
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry";
      minus_detector?: string | null;
      minus_phases?: number | null;
      minus_event?: ("IC" | "MSt" | "TO" | "MSw" | "HO") | null;
      minus_events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      minus_job?: string | null;
      minus_condition?: string | null;
      minus_participant?: string | null;
      minus_leg?: ("affected" | "less affected" | "left" | "right") | "both" | null;
    };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/paper": {
    path: { job_id: string };
    query: { number: number };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/paper-table": { path: { job_id: string }; response: PlotlyFigure };
  "GET /jobs/{job_id}/figures/predicted": {
    path: { job_id: string };
    query?: {
      stride?: number;
      side?: "left" | "right";
      plane?: "sagittal" | "frontal" | "transverse";
    };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/ring": {
    path: { job_id: string };
    query: {
      segment: "thigh" | "shank" | "foot" | "pelvis" | "chest" | "wrist" | "pocket" | "still_wrist";
      ring: number;
      side?: "left" | "right";
      metric?:
        | "mean_misplaced_mae_ms"
        | "misplaced_mae_ms"
        | "mae_ms"
        | "nmae_pct"
        | "bias_ms"
        | "recall"
        | "mean_misplaced_mae"
        | "misplaced_mae"
        | "mae"
        | "bias";
      low?: number | null;
      high?: number | null;
      condition?: string | null;
      participant?: string | null;
      leg?: ("affected" | "less affected" | "left" | "right") | null;
      detector?: string | null;
      phases?: number | null;
      event?: "IC" | "MSt" | "TO" | "MSw" | "HO";
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      outcome?:
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry";
      minus_detector?: string | null;
      minus_phases?: number | null;
      minus_event?: ("IC" | "MSt" | "TO" | "MSw" | "HO") | null;
      minus_events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      minus_job?: string | null;
      minus_condition?: string | null;
      minus_participant?: string | null;
      minus_leg?: ("affected" | "less affected" | "left" | "right") | "both" | null;
    };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/segments": {
    path: { job_id: string };
    query?: {
      condition?: string | null;
      participant?: string | null;
      leg?: ("affected" | "less affected" | "left" | "right") | null;
      detector?: string | null;
      phases?: number | null;
      event?: "IC" | "MSt" | "TO" | "MSw" | "HO";
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      outcome?:
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry";
    };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/sensor-sets": {
    path: { job_id: string };
    query?: {
      kind?: "angle" | "moment";
      score?: ("rmse" | "nrmse_pct" | "rmse_no_offset" | "peak_error" | "r") | null;
    };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/shifts": {
    path: { job_id: string };
    query?: {
      ring?: number;
      position?: number;
      condition?: string | null;
      participant?: string | null;
      leg?: ("affected" | "less affected" | "left" | "right") | null;
      detector?: string | null;
      phases?: number | null;
      event?: "IC" | "MSt" | "TO" | "MSw" | "HO";
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      outcome?:
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry";
    };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/signals": {
    path: { job_id: string };
    query: {
      recording?: number | null;
      condition?: string | null;
      participant?: string | null;
      leg?: ("affected" | "less affected" | "left" | "right") | null;
      detector?: string | null;
      phases?: number | null;
      event?: "IC" | "MSt" | "TO" | "MSw" | "HO";
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      outcome?:
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry";
      side: "left" | "right";
      segment: "thigh" | "shank" | "foot" | "pelvis" | "chest" | "wrist" | "pocket" | "still_wrist";
      ring: number;
      position: number;
    };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/stride-parameters": {
    path: { job_id: string };
    query?: { sensor?: number; start_s?: number | null };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/timeline": { path: { job_id: string }; response: PlotlyFigure };
  "GET /jobs/{job_id}/figures/tolerances": {
    path: { job_id: string };
    query: {
      columns?: number | null;
      tolerance: string[];
      regions?: string[] | null;
      condition?: string | null;
      side?: ("affected" | "less affected" | "left" | "right") | null;
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      signals?: ("accelerometer" | "gyroscope" | "both") | null;
      look_ahead_ms?: number | null;
    };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/twin-cycles": {
    path: { job_id: string };
    query?: { sensor?: number; recording?: number | null };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/twin-signals": {
    path: { job_id: string };
    query?: { sensor?: number; recording?: number | null };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/figures/worn-sensors": {
    path: { job_id: string };
    query?: { sensor?: number };
    response: PlotlyFigure;
  };
  "GET /jobs/{job_id}/files": { path: { job_id: string }; response: ResultFile[] };
  "GET /jobs/{job_id}/files/{name}": { path: { name: string; job_id: string }; response: Blob };
  "GET /jobs/{job_id}/forms": {
    path: { job_id: string };
    query?: {
      outcome?:
        | (
            | "event_timing"
            | "stride_length"
            | "speed"
            | "stride_time"
            | "stance_time"
            | "stride_time_variability"
            | "step_time_asymmetry"
          )
        | null;
      condition?: string | null;
      side?: ("affected" | "less affected" | "left" | "right") | null;
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      signals?: ("accelerometer" | "gyroscope" | "both") | null;
      look_ahead_ms?: number | null;
    };
    response: FormComparison;
  };
  "GET /jobs/{job_id}/gait-animation": {
    path: { job_id: string };
    query?: { stride?: number; setup?: string | null };
    response: GaitAnimation;
  };
  "GET /jobs/{job_id}/log": {
    path: { job_id: string };
    query?: { limit?: number; offset?: number };
    response: PageLogEntry;
  };
  "GET /jobs/{job_id}/preview": { path: { job_id: string }; response: Preview | null };
  "GET /jobs/{job_id}/publication": { path: { job_id: string }; response: Finding[] };
  "GET /jobs/{job_id}/recommendation": {
    path: { job_id: string };
    query?: {
      outcome?:
        | (
            | "event_timing"
            | "stride_length"
            | "speed"
            | "stride_time"
            | "stance_time"
            | "stride_time_variability"
            | "step_time_asymmetry"
          )
        | null;
      regions?: string[];
      side?: ("affected" | "less affected" | "left" | "right") | null;
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[];
      signals?: ("accelerometer" | "gyroscope" | "both") | null;
      look_ahead_ms?: number | null;
      detectors?: string[];
      condition?: string | null;
      with_slip?: boolean;
    };
    response: Recommendation;
  };
  "POST /jobs/{job_id}/retry": { path: { job_id: string }; response: JobView };
  "GET /jobs/{job_id}/sensors": {
    path: { job_id: string };
    query?: {
      condition?: string | null;
      participant?: string | null;
      leg?: ("affected" | "less affected" | "left" | "right") | null;
      detector?: string | null;
      phases?: number | null;
      event?: "IC" | "MSt" | "TO" | "MSw" | "HO";
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      outcome?:
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry";
    };
    response: SensorScore[];
  };
  "GET /jobs/{job_id}/sensors/{sensor}/detector": {
    path: { sensor: number; job_id: string };
    query?: {
      outcome?:
        | (
            | "event_timing"
            | "stride_length"
            | "speed"
            | "stride_time"
            | "stance_time"
            | "stride_time_variability"
            | "step_time_asymmetry"
          )
        | null;
      regions?: string[];
      side?: ("affected" | "less affected" | "left" | "right") | null;
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[];
      signals?: ("accelerometer" | "gyroscope" | "both") | null;
      look_ahead_ms?: number | null;
      detectors?: string[];
      site?: string | null;
      condition?: string | null;
      participant?: string | null;
      rate_hz?: number | null;
      chip?: ("lsm6dsox" | "bmi270" | "icm-42688-p" | "mpu-6050" | "lis2dw12") | null;
    };
    response: Blob;
  };
  "GET /jobs/{job_id}/signals": {
    path: { job_id: string };
    query: { sensor: string[]; format?: "csv" | "sto"; misplaced?: boolean };
    response: Blob;
  };
  "GET /jobs/{job_id}/sites-within": {
    path: { job_id: string };
    query: {
      tolerance: string[];
      regions?: string[] | null;
      condition?: string | null;
      side?: ("affected" | "less affected" | "left" | "right") | null;
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      signals?: ("accelerometer" | "gyroscope" | "both") | null;
      look_ahead_ms?: number | null;
    };
    response: SitesWithin;
  };
  "GET /jobs/{job_id}/stride": {
    path: { job_id: string };
    query?: {
      condition?: string | null;
      participant?: string | null;
      leg?: ("affected" | "less affected" | "left" | "right") | null;
      detector?: string | null;
      phases?: number | null;
      event?: "IC" | "MSt" | "TO" | "MSw" | "HO";
      events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[] | null;
      outcome?:
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry";
    };
    response: Stride;
  };
  "GET /jobs/{job_id}/summary": {
    path: { job_id: string };
    response:
      | StudySummary
      | InspectionSummary
      | ValidationSummary
      | ReconstructionSummary
      | LearningSummary
      | PredictionSummary
      | DetectionSummary;
  };
  "POST /login": { body: LoginInput; response: UserView };
  "POST /logout": { response: null };
  "GET /marker-roles": { response: string[] };
  "GET /marker-sets": { query?: { limit?: number; offset?: number }; response: PageMarkerSetView };
  "POST /marker-sets": { body: NewMarkerSetInput; response: MarkerSetView };
  "DELETE /marker-sets/{marker_set_id}": { path: { marker_set_id: string }; response: null };
  "GET /me": { response: UserView };
  "POST /me/password": { body: PasswordChangeInput; response: null };
  "GET /me/storage": { response: Storage };
  "GET /projects": { query?: { limit?: number; offset?: number }; response: PageProjectView };
  "POST /projects": { body: NewProjectInput; response: ProjectView };
  "DELETE /projects/{project_id}": { path: { project_id: string }; response: null };
  "GET /projects/{project_id}": { path: { project_id: string }; response: ProjectView };
  "PATCH /projects/{project_id}": {
    path: { project_id: string };
    body: ProjectChangeInput;
    response: ProjectView;
  };
  "GET /projects/{project_id}/files": {
    path: { project_id: string };
    query?: { limit?: number; offset?: number };
    response: PageFileView;
  };
  "POST /projects/{project_id}/files": {
    path: { project_id: string };
    body: FormData;
    response: UploadView;
  };
  "PUT /projects/{project_id}/files/{name}": {
    path: { name: string; project_id: string };
    query?: { folder?: string; rate_hz?: number | null; as_imu?: boolean };
    body: Blob;
    response: UploadView;
  };
  "GET /projects/{project_id}/imu-walks": {
    path: { project_id: string };
    query?: { limit?: number; offset?: number };
    response: PageImuWalkView;
  };
  "POST /projects/{project_id}/imu-walks": {
    path: { project_id: string };
    body: NewImuWalkInput;
    response: ImuWalkView;
  };
  "GET /projects/{project_id}/members": {
    path: { project_id: string };
    query?: { limit?: number; offset?: number };
    response: PageMemberView;
  };
  "POST /projects/{project_id}/members": {
    path: { project_id: string };
    body: NewMemberInput;
    response: MemberView;
  };
  "DELETE /projects/{project_id}/members/{user_id}": {
    path: { user_id: string; project_id: string };
    response: null;
  };
  "POST /projects/{project_id}/participants": {
    path: { project_id: string };
    body: ParticipantSheetInput;
    response: AppliedSheet;
  };
  "GET /projects/{project_id}/recordings": {
    path: { project_id: string };
    query?: { limit?: number; offset?: number };
    response: PageRecordingView;
  };
  "POST /projects/{project_id}/recordings": {
    path: { project_id: string };
    body: NewRecordingInput;
    response: RecordingView;
  };
  "POST /projects/{project_id}/recordings/match": {
    path: { project_id: string };
    response: RecordingView[];
  };
  "DELETE /recordings/{recording_id}": { path: { recording_id: string }; response: null };
  "GET /recordings/{recording_id}": { path: { recording_id: string }; response: RecordingView };
  "PATCH /recordings/{recording_id}": {
    path: { recording_id: string };
    body: { [k: string]: unknown };
    response: RecordingView;
  };
  "GET /study-options": { response: StudyOptions };
  "GET /tokens": { query?: { limit?: number; offset?: number }; response: PageTokenView };
  "POST /tokens": { body: NewTokenInput; response: IssuedToken };
  "DELETE /tokens/{token_id}": { path: { token_id: string }; response: null };
  "GET /users": { query?: { limit?: number; offset?: number }; response: PageUserView };
  "POST /users": { body: NewUserInput; response: UserView };
  "PATCH /users/{user_id}": {
    path: { user_id: string };
    body: UserChangeInput;
    response: UserView;
  };
}
export interface AtlasContents {
  gaits: AtlasCohort[];
  devices: Device[];
  grid: GridSpec;
  outcomes: (
    | "event_timing"
    | "stride_length"
    | "speed"
    | "stride_time"
    | "stance_time"
    | "stride_time_variability"
    | "step_time_asymmetry"
  )[];
}
export interface AtlasCohort {
  gait: "walking" | "running";
  wearers: "healthy" | "children" | "stroke";
  segments: (
    "thigh" | "shank" | "foot" | "pelvis" | "chest" | "wrist" | "pocket" | "still_wrist"
  )[];
  about: string;
  people: number;
  data_sets: DataSet[];
}
export interface DataSet {
  citation: string;
  licence: string;
  people: number;
  about: string;
}
export interface Device {
  sensor: "research-grade" | "low-cost";
  signals: "accelerometer" | "gyroscope" | "both";
  look_ahead_ms: (50 | 100 | 2000) | null;
}
export interface GridSpec {
  thigh: LimbGrid;
  shank: LimbGrid;
  shoe: ShoeGrid;
  pelvis: BandGrid;
  chest: BandGrid;
  wrist: WristGrid;
  pocket: SpotGrid;
  still_wrist: SpotGrid;
  sensors: SingleSensor[];
}
export interface LimbGrid {
  rings: number;
  positions: number;
  girths_m: [number, number] | null;
}
export interface ShoeGrid {
  positions: [number, number, number];
  size_eu: number | null;
}
export interface BandGrid {
  positions: number;
  rings: number;
  girth_m: number | null;
}
export interface WristGrid {
  rings: number;
  positions: number;
  girths_m: [number, number] | null;
}
export interface SpotGrid {
  positions: number;
}
export interface SingleSensor {
  name: string;
  segment: "thigh" | "shank" | "foot" | "pelvis" | "chest" | "wrist" | "pocket" | "still_wrist";
  forward_m: number;
  up_m: number;
  lateral_m: number;
  rotation_deg: [number, number, number];
}
export interface StudyDetector {
  name: string;
  title: string;
  about: string;
  outcomes: string[];
  events: ("IC" | "MSt" | "TO" | "MSw" | "HO")[];
  needs: "accelerometer" | "gyroscope" | "both";
  look_ahead_ms: number | null;
  learns_from: ("nothing" | "own signals" | "own events" | "other people") | null;
  look_ahead_by_event_ms: { IC?: number; MSt?: number; TO?: number; MSw?: number; HO?: number };
  phase_models: (1 | 2 | 4)[];
  version: number | null;
  views: ScoreKey[];
}
export interface ScoreKey {
  detector: string;
  phases: 1 | 2 | 4;
  event: "IC" | "MSt" | "TO" | "MSw" | "HO";
  outcome: string;
}
export interface PlotlyFigure {
  data: { [k: string]: unknown }[];
  layout: { [k: string]: unknown };
}
export interface FormComparison {
  condition: string;
  constraints: Constraints;
  forms: Form[];
}
export interface Constraints {
  outcome:
    | (
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry"
      )
    | null;
  regions: string[];
  side: ("affected" | "less affected" | "left" | "right") | null;
  events: ("IC" | "MSt" | "TO" | "MSw" | "HO")[];
  signals: ("accelerometer" | "gyroscope" | "both") | null;
  look_ahead_ms: number | null;
  detectors: string[];
}
export interface Form {
  name: string;
  region: string;
  assumption: string;
  sites: RecommendedSite[];
  reason: string | null;
}
export interface RecommendedSite {
  rank: number;
  words: string;
  side: "affected" | "less affected" | "left" | "right";
  either_side: boolean;
  segment: string;
  ring: number;
  position: number;
  anywhere: boolean;
  detector: string;
  phases: 1 | 2 | 4;
  look_ahead_ms: number | null;
  people: number;
  held_out_labs: number;
  outcome: string;
  unit: string;
  expected: number | null;
  after_choice: number | null;
  interval: [number, number] | null;
  range: [number, number] | null;
  failed_people: number;
  expected_otherwise: number | null;
  expected_by_event_ms: { IC?: number; MSt?: number; TO?: number; MSw?: number; HO?: number };
  recall: number;
  misplaced: number;
  placed: number | null;
  may_slip: Slip | null;
  region: [number, number][];
  region_words: string;
  as_good_as_first: boolean;
  real: RealError[];
  false_events: FalseEvents | null;
  expected_ms: number | null;
  interval_ms: [number, number] | null;
  range_ms: [number, number] | null;
  misplaced_ms: number | null;
  placed_ms: number | null;
}
export interface Slip {
  slide_cm: number;
  turn_deg: number;
  tilt_deg: number;
}
export interface RealError {
  outcome: string;
  segment: string;
  error: number;
  of: "a straight stride" | "a walk";
  people: number;
  wearers: string;
  credit: string;
}
export interface FalseEvents {
  segment: string;
  signals: "accelerometer" | "gyroscope" | "both";
  look_ahead_ms: number | null;
  per_hour: number;
  most_per_hour: number;
  minutes: number;
  people: number;
  credit: string;
}
export interface Recommendation {
  condition: string;
  constraints: Constraints;
  people: number;
  held_out: ("people" | "strides") | null;
  sites: RecommendedSite[];
  caveats: Notice[];
}
export interface Notice {
  code: string;
  message: string;
  remedy: string;
}
export interface SensorScore {
  side: "left" | "right";
  segment: "thigh" | "shank" | "foot" | "pelvis" | "chest" | "wrist" | "pocket" | "still_wrist";
  ring: number;
  position: number;
  key: string;
  label: string;
  words: string;
  status: string;
  metrics: { [k: string]: number | null };
}
export interface CohortSummary {
  condition: string;
  gait: "walking" | "running";
  people: number;
  tolerance: Tolerance;
  setups: CohortSetup[];
  smallest: string;
}
export interface Tolerance {
  angle_deg: number;
  moment_pct: number;
  force_pct: number;
}
export interface CohortSetup {
  setup: string;
  sensors: number;
  converged: number;
  errors: { [k: string]: CohortError };
}
export interface CohortError {
  people: number;
  mean: number;
  sd: number;
  excess: number;
  p: number | null;
  is_clearly_worse: boolean;
}
export interface SiteErrors {
  detector: string;
  nmae_pct: {
    IC?: number | null;
    MSt?: number | null;
    TO?: number | null;
    MSw?: number | null;
    HO?: number | null;
  };
  misplaced_nmae_pct: {
    IC?: number | null;
    MSt?: number | null;
    TO?: number | null;
    MSw?: number | null;
    HO?: number | null;
  };
}
export interface SitesWithin {
  condition: string;
  tolerances: { [k: string]: number };
  segments: SegmentWithin[];
  shares: { [k: string]: number | null };
  caveats: Notice[];
}
export interface SegmentWithin {
  segment: "thigh" | "shank" | "foot" | "pelvis" | "chest" | "wrist" | "pocket" | "still_wrist";
  sites: [number, number][];
  extent_words: string;
  ring: number;
  position: number;
  words: string;
  outcomes: OutcomeAtSite[];
}
export interface OutcomeAtSite {
  outcome: string;
  method: string;
  error: number;
}
export interface NewBatchInput {
  job: NewStudyInput;
  parameter: string;
  values: JsonValueInput[];
}
export interface NewStudyInput {
  detectors?: string[];
  outcomes?: (
    | "event_timing"
    | "stride_length"
    | "speed"
    | "stride_time"
    | "stance_time"
    | "stride_time_variability"
    | "step_time_asymmetry"
  )[];
  sensor?: SensorModelInput;
  signals?: "accelerometer" | "gyroscope" | "both";
  look_ahead_ms?: number | null;
  slip?: SlipInput;
  grid?: GridSpecInput;
  whole_body?: boolean;
  recommend?: ConstraintsInput;
  seed?: number;
  rules?: "default" | "published";
  ic_window_ms?: number | null;
  to_window_ms?: number | null;
  solver?: "compiled" | "opensim";
  atlas_prior?: boolean;
  cutoff_hz?: number | null;
  kind: "study";
  project_id: string;
  recording_ids?: string[] | null;
  based_on?: string | null;
}
export interface SensorModelInput {
  preset?: "ideal" | "research-grade" | "low-cost" | "custom";
  rate_hz?: number;
  acc_range_g?: number | null;
  gyro_range_deg_s?: number | null;
  resolution_bits?: number | null;
  acc_noise_ug_rthz?: number;
  gyro_noise_deg_s_rthz?: number;
  acc_bias_mg?: number;
  gyro_bias_deg_s?: number;
  soft_tissue_mm_g?: number;
}
export interface SlipInput {
  slide_cm?: number;
  turn_deg?: number;
  tilt_deg?: number;
}
export interface GridSpecInput {
  thigh?: LimbGridInput;
  shank?: LimbGridInput;
  shoe?: ShoeGridInput;
  pelvis?: BandGridInput;
  chest?: BandGridInput;
  wrist?: WristGridInput;
  pocket?: SpotGridInput;
  still_wrist?: SpotGridInput;
  sensors?: SingleSensorInput[];
}
export interface LimbGridInput {
  rings?: number;
  positions?: number;
  girths_m?: [number, number] | null;
}
export interface ShoeGridInput {
  positions?: [number, number, number];
  size_eu?: number | null;
}
export interface BandGridInput {
  positions?: number;
  rings?: number;
  girth_m?: number | null;
}
export interface WristGridInput {
  rings?: number;
  positions?: number;
  girths_m?: [number, number] | null;
}
export interface SpotGridInput {
  positions?: number;
}
export interface SingleSensorInput {
  name: string;
  segment: "thigh" | "shank" | "foot" | "pelvis" | "chest" | "wrist" | "pocket" | "still_wrist";
  forward_m?: number;
  up_m?: number;
  lateral_m?: number;
  rotation_deg?: [number, number, number];
}
export interface ConstraintsInput {
  outcome?:
    | (
        | "event_timing"
        | "stride_length"
        | "speed"
        | "stride_time"
        | "stance_time"
        | "stride_time_variability"
        | "step_time_asymmetry"
      )
    | null;
  regions?: string[];
  side?: ("affected" | "less affected" | "left" | "right") | null;
  events?: ("IC" | "MSt" | "TO" | "MSw" | "HO")[];
  signals?: ("accelerometer" | "gyroscope" | "both") | null;
  look_ahead_ms?: number | null;
  detectors?: string[];
}
export interface BatchView {
  id: string;
  jobs: JobView[];
}
export interface JobView {
  id: string;
  project_id: string;
  batch_id: string | null;
  kind: "study" | "inspect" | "validate" | "reconstruct" | "learn" | "predict" | "detect";
  name: string | null;
  state: "queued" | "running" | "succeeded" | "failed" | "cancelled";
  progress: number;
  message: string;
  running: RunningStep[];
  seconds_left: number | null;
  error: Failure | null;
  settings: StudySettings | null;
  participants: string[];
  recordings: number;
  created_at: string;
  started_at: string | null;
  finished_at: string | null;
}
export interface RunningStep {
  message: string;
  progress: number;
}
export interface Failure {
  message: string;
  remedy: string;
  source: string | null;
  details: string | null;
  marker_roles: { [k: string]: string } | null;
}
export interface StudySettings {
  detectors: string[];
  outcomes: (
    | "event_timing"
    | "stride_length"
    | "speed"
    | "stride_time"
    | "stance_time"
    | "stride_time_variability"
    | "step_time_asymmetry"
  )[];
  sensor: SensorModel;
  signals: "accelerometer" | "gyroscope" | "both";
  look_ahead_ms: number | null;
  slip: Slip;
  grid: GridSpec;
  whole_body: boolean;
  recommend: Constraints;
  seed: number;
  rules: "default" | "published";
  ic_window_ms: number | null;
  to_window_ms: number | null;
  solver: "compiled" | "opensim";
  atlas_prior: boolean;
  cutoff_hz: number | null;
}
export interface SensorModel {
  preset: "ideal" | "research-grade" | "low-cost" | "custom";
  rate_hz: number;
  acc_range_g: number | null;
  gyro_range_deg_s: number | null;
  resolution_bits: number | null;
  acc_noise_ug_rthz: number;
  gyro_noise_deg_s_rthz: number;
  acc_bias_mg: number;
  gyro_bias_deg_s: number;
  soft_tissue_mm_g: number;
}
export interface Catalogue {
  segments: SegmentFacts[];
  outcomes: OutcomeFacts[];
  real_errors: RealError[];
}
export interface SegmentFacts {
  name: "thigh" | "shank" | "foot" | "pelvis" | "chest" | "wrist" | "pocket" | "still_wrist";
  word: string;
  key: string;
  is_paired: boolean;
  is_place: boolean;
  origin_words: string;
  file_names: string;
  form: { [k: string]: string[] };
  optional: string[];
}
export interface OutcomeFacts {
  name:
    | "event_timing"
    | "stride_length"
    | "speed"
    | "stride_time"
    | "stance_time"
    | "stride_time_variability"
    | "step_time_asymmetry";
  title: string;
  unit: string;
  error: string;
  negligible: number;
  useless: number;
  counted: string;
  events: ("IC" | "MSt" | "TO" | "MSw" | "HO")[];
  metrics: { [k: string]: Metric };
  min_strides: number;
}
export interface Metric {
  label: string;
  unit: string;
  factor: number;
  decimals: number;
  kind: "error" | "signed" | "share";
  title: string | null;
  choice: string;
  meaning: string;
  scale_unit: string | null;
  min_span: number;
}
export interface ReplacementInput {
  file_id: string;
}
export interface Health {
  status: "ok" | "degraded";
  version: string;
  accounts: boolean;
  database: "ok";
  broker: "ok" | "unreachable";
  disk: "ok" | "full";
  workers: { studies?: number; long?: number };
}
export interface NewImuWalkInput {
  participant: string;
  condition?: string;
  affected_side?: ("left" | "right") | null;
  height_m?: number | null;
  generated?: boolean;
  imu: SwitchedImuInput[];
  events?: string | null;
  mass_kg?: number | null;
}
export interface SwitchedImuInput {
  sensor_height_m?: number | null;
  foot_switch?: string | null;
  heel_switch?: string | null;
  toe_switch?: string | null;
  sensor?: string | null;
  columns?: ColumnsInput | null;
  rate_hz?: number | null;
  acc_unit?: ("m/s2" | "g" | "mg" | "mm/s2") | null;
  gyro_unit?: ("rad/s" | "deg/s") | null;
  acc_sign?: (1 | -1) | null;
  segment: "thigh" | "shank" | "foot" | "pelvis" | "chest" | "wrist" | "pocket";
  side?: ("left" | "right") | null;
  name?: string | null;
  cluster?: string[];
  site?: string | null;
  lag_s?: number | null;
  position_m?: number[] | null;
  file: string;
  calibration?: string | null;
}
export interface ColumnsInput {
  acc?: [string, string, string] | null;
  gyro?: [string, string, string] | null;
  time?: string | null;
}
export interface ImuWalkView {
  participant: string;
  condition: string;
  affected_side: ("left" | "right") | null;
  height_m: number | null;
  generated: boolean;
  imu: SwitchedImu[];
  events: string | null;
  mass_kg: number | null;
  id: string;
}
export interface SwitchedImu {
  sensor_height_m: number | null;
  foot_switch: string | null;
  heel_switch: string | null;
  toe_switch: string | null;
  sensor: string | null;
  columns: Columns | null;
  rate_hz: number | null;
  acc_unit: ("m/s2" | "g" | "mg" | "mm/s2") | null;
  gyro_unit: ("rad/s" | "deg/s") | null;
  acc_sign: (1 | -1) | null;
  segment: "thigh" | "shank" | "foot" | "pelvis" | "chest" | "wrist" | "pocket";
  side: ("left" | "right") | null;
  name: string | null;
  cluster: string[];
  site: string | null;
  lag_s: number | null;
  position_m: number[] | null;
  file: string;
  calibration: string | null;
}
export interface Columns {
  acc: [string, string, string] | null;
  gyro: [string, string, string] | null;
  time: string | null;
}
export interface JobKindView {
  kind: "study" | "inspect" | "validate" | "reconstruct" | "learn" | "predict" | "detect";
  noun: string;
  files: string[];
}
export interface PageJobView {
  items: JobView[];
  total: number;
  limit: number;
  offset: number;
}
export interface NewInspectionInput {
  kind: "inspect";
  recording_id: string;
}
export interface NewValidationInput {
  kind: "validate";
  project_id: string;
  recording_ids?: string[] | null;
}
export interface NewReconstructionInput {
  project_id: string;
  recording_ids?: string[];
  cycle_ids?: string[];
  walks?: ImuWalkInput[];
  virtual?: boolean;
  sensor?: SensorModelInput;
  sites?: SitesInput;
  seed?: number;
  setups?: string[];
  tolerance?: ToleranceInput;
  running_tolerance?: ToleranceInput | null;
  kind: "reconstruct";
}
export interface ImuWalkInput {
  participant: string;
  height_m: number;
  mass_kg: number;
  imu: WornImuInput[];
}
export interface WornImuInput {
  sensor?: string | null;
  columns?: ColumnsInput | null;
  rate_hz?: number | null;
  acc_unit?: ("m/s2" | "g" | "mg" | "mm/s2") | null;
  gyro_unit?: ("rad/s" | "deg/s") | null;
  acc_sign?: (1 | -1) | null;
  segment: "thigh" | "shank" | "foot" | "pelvis" | "chest" | "wrist" | "pocket";
  side?: ("left" | "right") | null;
  name?: string | null;
  cluster?: string[];
  site?: string | null;
  lag_s?: number | null;
  position_m?: number[] | null;
  file: string;
  calibration?: string | null;
}
export interface SitesInput {
  thigh?: string;
  shank?: string;
  foot?: string;
}
export interface ToleranceInput {
  angle_deg?: number;
  moment_pct?: number;
  force_pct?: number;
}
export interface NewLearningInput {
  virtual?: boolean;
  sensor?: SensorModelInput;
  sites?: SitesInput;
  seed?: number;
  sensor_sets?: string[] | null;
  one_leg?: boolean | null;
  planes?: ("sagittal" | "frontal" | "transverse")[];
  samples?: number;
  placement?: PlacementJitterInput;
  network?: NetworkSettingsInput;
  folds?: number;
  export?: boolean;
  kind: "learn";
  project_id: string;
  recording_ids?: string[] | null;
}
export interface PlacementJitterInput {
  shift_mm?: number;
  turn_deg?: number;
  standing_trial?: boolean;
}
export interface NetworkSettingsInput {
  preset?: "linear" | "published";
  hidden?: number[][] | null;
  dropout?: number[] | null;
  learning_rate?: number[] | null;
  steps?: number | null;
}
export interface NewPredictionInput {
  project_id: string;
  recording_ids?: string[];
  cycle_ids?: string[];
  walks?: ImuWalkInput[];
  virtual?: boolean;
  sensor?: SensorModelInput;
  sites?: SitesInput;
  seed?: number;
  sensor_set?: string | null;
  kind: "predict";
  model_id?: string | null;
}
export interface NewDetectionInput {
  kind: "detect";
  project_id: string;
  walks: UploadedWalkInput[];
  detector?: DetectorFileInput | null;
}
export interface UploadedWalkInput {
  participant: string;
  condition?: string;
  affected_side?: ("left" | "right") | null;
  height_m?: number | null;
  generated?: boolean;
  imu: SwitchedImuInput[];
  events?: string | null;
}
export interface DetectorFileInput {
  kind?: "detector";
  format_version?: number;
  name: string;
  gait: "walking" | "running";
  segment: "thigh" | "shank" | "foot" | "pelvis" | "chest" | "wrist" | "pocket" | "still_wrist";
  side: "left" | "right";
  site?: DetectorSiteInput | null;
  rate_hz: number;
  chip?: ("lsm6dsox" | "bmi270" | "icm-42688-p" | "mpu-6050" | "lis2dw12") | null;
  signals: "accelerometer" | "gyroscope" | "both";
  look_ahead_ms: { IC?: number; MSt?: number; TO?: number; MSw?: number; HO?: number };
  expected?: ExpectedErrorInput | null;
  real?: RealTimingInput[];
  false_events?: FalseEventsInput | null;
  tuning?: TuningInput | null;
  fitted_on: FittedOnInput;
  notices?: NoticeInput[];
  versions?: { [k: string]: string };
  method: NetworkMethodInput | RegressionMethodInput | GyroPeaksMethodInput;
  network?: NetworkPartInput | null;
}
export interface DetectorSiteInput {
  words: string;
  ring: number;
  position: number;
  offset_m: [number, number, number];
}
export interface ExpectedErrorInput {
  mae_ms: number;
  after_choice_ms?: number | null;
  interval_ms: [number, number];
  by_event_ms: { IC?: number; MSt?: number; TO?: number; MSw?: number; HO?: number };
  recall: number;
  people: number;
  held_out: "people" | "strides";
  rate_hz?: number | null;
  misplacement?: SlipInput | null;
}
export interface RealTimingInput {
  segment: string;
  signals: "accelerometer" | "gyroscope" | "both";
  look_ahead_ms: number;
  people: number;
  wearers: string;
  reference: string;
  strides: number;
  recall: number;
  mae_ms: number | null;
  false_per_stride: number;
  speed_error_m_s: number | null;
  credit: string;
}
export interface FalseEventsInput {
  segment: string;
  signals: "accelerometer" | "gyroscope" | "both";
  look_ahead_ms: number | null;
  per_hour: number;
  most_per_hour: number;
  minutes: number;
  people: number;
  credit: string;
}
export interface TuningInput {
  participant: string;
  reference: string;
  by_event: {
    IC?: TunedEventInput;
    MSt?: TunedEventInput;
    TO?: TunedEventInput;
    MSw?: TunedEventInput;
    HO?: TunedEventInput;
  };
  rotation: [number, number, number][];
}
export interface TunedEventInput {
  events: number;
  before_ms: number;
  after_ms: number;
  is_used: boolean;
}
export interface FittedOnInput {
  about: string;
  people: number;
  sensor: string;
  condition?: string | null;
  participant?: string | null;
  generated?: boolean;
  credits?: CreditInput[];
}
export interface CreditInput {
  citation: string;
  licence: string;
}
export interface NoticeInput {
  code: string;
  message: string;
  remedy?: string;
}
export interface NetworkMethodInput {
  kind?: "network";
  wait_ms: number;
}
export interface RegressionMethodInput {
  kind?: "regression";
  newest_tap: number;
  confirmation: number;
  max_earlier: number;
  midpoints: boolean;
  weights: number[][];
}
export interface GyroPeaksMethodInput {
  kind?: "gyro-peaks";
  axis: [number, number, number];
  mean_rad_s: number;
  swing_rad_s: number;
  on_foot?: boolean;
}
export interface NetworkPartInput {
  least_stance_ms: number;
  least_swing_ms: number;
  lever_m: [number, number, number] | null;
  inputs: number[][];
  recurrent: number[][];
  outputs: number[][];
}
export interface JobChangeInput {
  name: string | null;
}
export interface Animation {
  start_s: number;
  rate_hz: number;
  joints_m: (number | null)[][][][];
  markers_m: (number | null)[][][];
}
export interface ResultFile {
  name: string;
  size_bytes: number;
}
export interface GaitAnimation {
  trunk_m: number[][][];
  legs_m: number[][][][];
  muscles_m: number[][][][];
  activations: number[][];
  pressure_m: number[][][];
  forces_bw: number[][][];
}
export interface PageLogEntry {
  items: LogEntry[];
  total: number;
  limit: number;
  offset: number;
}
export interface LogEntry {
  at: string;
  text: string;
}
export interface Preview {
  recommendation: Recommendation;
  method: string;
  sites: number;
  maps: { [k: string]: unknown };
}
export interface Finding {
  finding: string;
  published: string;
  here: string;
  agrees: boolean | null;
}
export interface Stride {
  participant: string;
  duration_s: number;
  moves: number[][][][];
}
export interface StudySummary {
  format_version: number;
  kind: "study";
  generated: boolean;
  recommendations: Recommendation[];
  recordings: RecordingSummary[];
  groups: Group[];
  detectors: DetectorFacts[];
  views: ScoreKey[];
  methods: DetectorFacts[];
  outcome_views: ScoreKey[];
  clipping: { [k: string]: ClippingCost[] };
  unavailable: { [k: string]: Notice };
  notices: Notice[];
  segments: SegmentSummary[];
  shifts: ShiftSummary[];
  timings_s: { [k: string]: number };
  spec: { [k: string]: unknown };
  seed: number | null;
  versions: { [k: string]: string };
  simulator_version: number;
}
export interface RecordingSummary {
  files: { [k: string]: FileDigest };
  span_s: [number, number];
  stride_s: number;
  running: boolean;
  excluded_s: [number, number][];
  mass_kg: number;
  height_m: number;
  up_axis: string | null;
  length_unit: string | null;
  path: "treadmill" | "straight" | "with turns";
  cutoff_hz: number;
  marker_parts: { [k: string]: string };
  inferred_roles: { [k: string]: string };
  marker_rms_m: number | null;
  marker_rms_by_segment_m: { [k: string]: number };
  reference_source: "plates" | "labels" | "kinematics" | "user";
  reference_counts: { plates?: number; labels?: number; kinematics?: number; user?: number };
  motion_reference_error_ms: { IC?: number; MSt?: number; TO?: number; MSw?: number; HO?: number };
  exclusions: Exclusion[];
  notices: Notice[];
  participant: string;
  condition: string;
  affected_side: ("left" | "right") | null;
  generated: boolean;
}
export interface FileDigest {
  name: string;
  sha256: string;
}
export interface Exclusion {
  span_s: [number, number];
  reason: "gap" | "glitch" | "standing" | "user";
}
export interface Group {
  participant: string;
  condition: string;
  affected_side: ("left" | "right") | null;
  recordings: number[];
  same_person_as: string | null;
  is_repeat: boolean;
  seen_by: string[];
  lab: string | null;
}
export interface DetectorFacts {
  name: string;
  title: string;
  about: string;
  outcomes: string[];
  events: ("IC" | "MSt" | "TO" | "MSw" | "HO")[];
  needs: "accelerometer" | "gyroscope" | "both";
  look_ahead_ms: number | null;
  learns_from: ("nothing" | "own signals" | "own events" | "other people") | null;
  look_ahead_by_event_ms: { IC?: number; MSt?: number; TO?: number; MSw?: number; HO?: number };
  phase_models: (1 | 2 | 4)[];
  version: number | null;
}
export interface ClippingCost {
  segment: string;
  acc_range_g: number | null;
  gyro_range_deg_s: number | null;
  error_m: number;
  unclipped_error_m: number;
}
export interface SegmentSummary {
  n_sensors: number;
  n_failed: number;
  min_pct: number | null;
  q1_pct: number | null;
  median_pct: number | null;
  q3_pct: number | null;
  max_pct: number | null;
  condition: string;
  detector: string;
  phases: 1 | 2 | 4;
  event: "IC" | "MSt" | "TO" | "MSw" | "HO";
  segment: string;
  side: "affected" | "less affected" | "left" | "right";
}
export interface ShiftSummary {
  n_sensors: number;
  n_failed: number;
  min_pct: number | null;
  q1_pct: number | null;
  median_pct: number | null;
  q3_pct: number | null;
  max_pct: number | null;
  condition: string;
  detector: string;
  phases: 1 | 2 | 4;
  event: "IC" | "MSt" | "TO" | "MSw" | "HO";
  segment: string;
  side: "affected" | "less affected" | "left" | "right";
  shift: "rotatory" | "translatory";
}
export interface InspectionSummary {
  files: { [k: string]: FileDigest };
  span_s: [number, number];
  stride_s: number;
  running: boolean;
  excluded_s: [number, number][];
  mass_kg: number;
  height_m: number;
  up_axis: string | null;
  length_unit: string | null;
  path: "treadmill" | "straight" | "with turns";
  cutoff_hz: number;
  marker_parts: { [k: string]: string };
  inferred_roles: { [k: string]: string };
  marker_rms_m: number | null;
  marker_rms_by_segment_m: { [k: string]: number };
  reference_source: "plates" | "labels" | "kinematics" | "user";
  reference_counts: { plates?: number; labels?: number; kinematics?: number; user?: number };
  motion_reference_error_ms: { IC?: number; MSt?: number; TO?: number; MSw?: number; HO?: number };
  exclusions: Exclusion[];
  notices: Notice[];
  format_version: number;
  events: ReferenceEvent[];
  kind: "inspect";
}
export interface ReferenceEvent {
  side: "left" | "right";
  event: "IC" | "MSt" | "TO" | "MSw" | "HO";
  time_s: number;
  source: "plates" | "labels" | "kinematics" | "user";
  used: boolean;
}
export interface ValidationSummary {
  format_version: number;
  kind: "validate";
  generated: boolean;
  sensors: SensorSummary[];
  recordings: MeasuredSummary[];
  timings_s: { [k: string]: number };
  spec: { [k: string]: unknown };
  versions: { [k: string]: string };
}
export interface SensorSummary {
  participant: string;
  label: string;
  segment: string;
  side: ("left" | "right") | null;
  cluster: boolean;
  offset_m: [number, number, number];
  offset_sd_m: [number, number, number];
  rotation: [[number, number, number], [number, number, number], [number, number, number]];
  site: NearestSite | null;
  build: BodyDimensions | null;
  preset: SensorModel;
  comparisons: Comparison[];
  notices: Notice[];
}
export interface NearestSite {
  key: string;
  ring: number;
  position: number;
  words: string;
  distance_m: number;
}
export interface BodyDimensions {
  legs: { left?: LegGeometry; right?: LegGeometry };
  height_m: number;
  mass_kg: number;
  mid_hip_m: [number, number, number];
}
export interface LegGeometry {
  thigh_m: number;
  shank_m: number;
  foot_m: number;
  ankle_in_foot_m: [number, number, number];
}
export interface Comparison {
  condition: string;
  lags_s: { [k: string]: number };
  strides: number;
  held_out: boolean;
  cycle_start: "IC" | "swing";
  agreement: Agreement[];
  detectors: DetectorErrors[];
}
export interface Agreement {
  signal: "acc" | "gyro";
  axis: "x" | "y" | "z";
  r: number;
  r_low: number | null;
  r_high: number | null;
  rmse: number;
  mad: number;
  nmad_pct: number;
  published_r: number | null;
}
export interface DetectorErrors {
  detector: string;
  event: "IC" | "MSt" | "TO" | "MSw" | "HO";
  reference: "plates" | "labels" | "kinematics" | "user";
  n_reference: number;
  measured: DetectorScore;
  virtual: DetectorScore;
  with_preset: DetectorScore;
}
export interface DetectorScore {
  mae_ms: number | null;
  bias_ms: number | null;
  recall: number | null;
}
export interface MeasuredSummary {
  participant: string;
  condition: string;
  files: FileDigest[];
  reference_source: ("plates" | "labels" | "kinematics" | "user") | null;
  notices: Notice[];
}
export interface ReconstructionSummary {
  format_version: number;
  kind: "reconstruct";
  generated: boolean;
  tolerance: Tolerance;
  strides: StrideSummary[];
  pooled: { [k: string]: { [k: string]: PooledMetrics } };
  cohorts: CohortSummary[];
  spec: { [k: string]: unknown };
  versions: { [k: string]: string };
}
export interface StrideSummary {
  participant: string;
  condition: string;
  source: "cycle" | "measured" | "virtual";
  generated: boolean;
  files: FileDigest[];
  height_m: number;
  mass_kg: number;
  duration_s: number;
  positions_m: {
    pelvis?: [number, number];
    thigh_r?: [number, number];
    shank_r?: [number, number];
    foot_r?: [number, number];
    thigh_l?: [number, number];
    shank_l?: [number, number];
    foot_l?: [number, number];
  };
  strides: number | null;
  reference_speed_m_s: number | null;
  reference_lag_s: number;
  cutoff_hz: number;
  notices: Notice[];
  against: string | null;
  setups: SetupSummary[];
  smallest: string | null;
  gait: ("walking" | "running") | null;
  tolerance: Tolerance | null;
}
export interface SetupSummary {
  setup: string;
  sensors: number;
  status: "converged" | "failed" | "unavailable";
  failure: string;
  stages: StageReport[];
  gait: GaitFacts | null;
  metrics: { [k: string]: Metrics };
}
export interface StageReport {
  name: string;
  status: string;
  iterations: number;
  seconds: number;
  evaluating_s: number;
}
export interface GaitFacts {
  speed_m_s: number;
  stride_length_m: number;
  stance_s: { [k: string]: number };
  tracking_cost: number;
  effort_cost: number;
}
export interface Metrics {
  r: number;
  r2: number;
  rmsd: number;
  rrmsd_pct: number;
}
export interface PooledMetrics {
  r: number;
  r2: number;
  rmsd: number;
  rrmsd_pct: number;
  strides: number;
  olp_slope: number;
  olp_intercept: number;
  olp_rmsd: number;
}
export interface LearningSummary {
  format_version: number;
  kind: "learn";
  generated: boolean;
  sensor_sets: string[];
  one_leg: boolean;
  networks: NetworkSummary[];
  recordings: RecordingFacts[];
  notices: Notice[];
  spec: { [k: string]: unknown };
  versions: { [k: string]: string };
}
export interface NetworkSummary {
  sensor_set: string;
  kind: "angle" | "moment";
  held_out: "person" | "recording";
  folds: string[][];
  examples: number;
  recipe: { [k: string]: unknown };
  scores: { [k: string]: CurveScores };
  against_baseline: PairedTest;
  comparison: SourceComparison | null;
  losses: LossCurve[];
  coverage: { [k: string]: number };
}
export interface CurveScores {
  r: number;
  rmse: number;
  nrmse_pct: number;
  rmse_no_offset: number;
  peak_error: number;
  baseline_r: number;
  baseline_rmse: number;
  baseline_nrmse_pct: number;
  baseline_rmse_no_offset: number;
  baseline_peak_error: number;
}
export interface PairedTest {
  pairs: number;
  difference: number;
  t: number | null;
  p: number | null;
  effect_size: number | null;
}
export interface SourceComparison {
  held_out: "person" | "recording";
  scores: {
    measured?: { [k: string]: CurveScores };
    simulated?: { [k: string]: CurveScores };
    combined?: { [k: string]: CurveScores };
  };
  tests: {
    measured?: { [k: string]: PairedTest };
    simulated?: { [k: string]: PairedTest };
    combined?: { [k: string]: PairedTest };
  };
}
export interface LossCurve {
  label: string;
  steps: number[];
  training: number[];
  validation: number[];
}
export interface RecordingFacts {
  participant: string;
  condition: string;
  generated: boolean;
  file: FileDigest;
  cycles: number;
  with_moments: number;
  turning: number;
  simulated: number;
  measured: number;
  notices: Notice[];
}
export interface PredictionSummary {
  format_version: number;
  kind: "predict";
  generated: boolean;
  model: ModelFacts;
  strides: PredictedStride[];
  notices: Notice[];
  spec: { [k: string]: unknown };
  versions: { [k: string]: string };
}
export interface ModelFacts {
  format_version: number;
  kind: "model";
  sensor_set: string;
  one_leg: boolean;
  places: ("pelvis" | "thigh_r" | "shank_r" | "foot_r" | "thigh_l" | "shank_l" | "foot_l")[];
  sites: Sites;
  targets: { angle?: string[]; moment?: string[] };
  scores: { [k: string]: CurveScores };
  usual: TrainingDistribution;
  people: number;
  generated: boolean;
  versions: { [k: string]: string };
  coverage: { [k: string]: number };
  standing_trial: boolean;
  corrects_foot_contacts: boolean;
  training_sha256: string[];
}
export interface Sites {
  thigh: string;
  shank: string;
  foot: string;
}
export interface TrainingDistribution {
  duration_s: [number, number];
  distance: {
    pelvis?: number;
    thigh_r?: number;
    shank_r?: number;
    foot_r?: number;
    thigh_l?: number;
    shank_l?: number;
    foot_l?: number;
  };
  tilt_deg: {
    pelvis?: number;
    thigh_r?: number;
    shank_r?: number;
    foot_r?: number;
    thigh_l?: number;
    shank_l?: number;
    foot_l?: number;
  };
}
export interface PredictedStride {
  participant: string;
  condition: string;
  source: "cycle" | "measured" | "virtual";
  generated: boolean;
  files: FileDigest[];
  height_m: number;
  mass_kg: number;
  duration_s: number;
  positions_m: {
    pelvis?: [number, number];
    thigh_r?: [number, number];
    shank_r?: [number, number];
    foot_r?: [number, number];
    thigh_l?: [number, number];
    shank_l?: [number, number];
    foot_l?: [number, number];
  };
  strides: number | null;
  reference_speed_m_s: number | null;
  reference_lag_s: number;
  cutoff_hz: number;
  notices: Notice[];
  status: "ok" | "failed";
  single_strides: number;
  sides: ("left" | "right")[];
  planes: ("sagittal" | "frontal" | "transverse")[];
  distance: {
    pelvis?: number;
    thigh_r?: number;
    shank_r?: number;
    foot_r?: number;
    thigh_l?: number;
    shank_l?: number;
    foot_l?: number;
  };
  metrics: { [k: string]: PredictionMetrics };
}
export interface PredictionMetrics {
  r: number;
  r2: number;
  rmsd: number;
  rrmsd_pct: number;
  rmsd_no_offset: number;
  baseline_r: number;
  baseline_rmsd: number;
  baseline_rmsd_no_offset: number;
}
export interface DetectionSummary {
  format_version: number;
  kind: "detect";
  generated: boolean;
  detector: DetectorUsed;
  sensors: DetectedSensor[];
  recordings: DetectedRecording[];
  timings_s: { [k: string]: number };
  spec: { [k: string]: unknown };
  versions: { [k: string]: string };
  cohort: CohortScore[];
}
export interface DetectorUsed {
  name: string;
  exported: boolean;
  fitted_on: string;
  credits: string[];
}
export interface DetectedSensor {
  recording: number;
  participant: string;
  condition: string;
  label: string;
  segment: string;
  side: "left" | "right";
  signals: "accelerometer" | "gyroscope" | "both";
  span_s: [number, number];
  bouts: BoutSummary[];
  days: DaySummary[];
  medians: StrideMedians;
  turns: number;
  stride_time_variability: WalkEstimate | null;
  step_time_asymmetry: WalkEstimate | null;
  length_method: string | null;
  sensor_height_m: number | null;
  expected_mae_ms: { IC?: number; MSt?: number; TO?: number; MSw?: number; HO?: number };
  reference: string | null;
  scores: EventScore[];
  notices: Notice[];
  rotation: [[number, number, number], [number, number, number], [number, number, number]] | null;
}
export interface BoutSummary {
  gait: "walking" | "running";
  start_s: number;
  end_s: number;
  strides: number;
  similarity: number;
  rotation: [[number, number, number], [number, number, number], [number, number, number]];
}
export interface DaySummary {
  day: number;
  date: string | null;
  start_s: number;
  recorded_h: number;
  worn_h: number;
  steps: number;
  walking_min: number;
  running_min: number;
  bouts: number;
  bouts_over_10_s: number;
  bouts_over_30_s: number;
  bouts_over_60_s: number;
  speed_m_s: number | null;
  top_speed_m_s: number | null;
  cadence_steps_min: number | null;
}
export interface StrideMedians {
  stride_length_m: number | null;
  speed_m_s: number | null;
  stride_s: number | null;
  stance_s: number | null;
  swing_s: number | null;
  cadence_steps_min: number | null;
  step_s: number | null;
  double_support_s: number | null;
  symmetry_pct: number | null;
}
export interface WalkEstimate {
  value: number;
  interval: [number, number];
  strides: number;
}
export interface EventScore {
  event: "IC" | "MSt" | "TO" | "MSw" | "HO";
  n_reference: number;
  n_detected: number;
  n_matched: number;
  n_false: number;
  mae_ms: number | null;
  expected_mae_ms: number | null;
  matched_mae_ms: number | null;
  bias_ms: number | null;
  spread_ms: number | null;
  recall: number;
  precision: number | null;
}
export interface DetectedRecording {
  participant: string;
  condition: string;
  affected_side: ("left" | "right") | null;
  files: FileDigest[];
  notices: Notice[];
}
export interface CohortScore {
  event: "IC" | "MSt" | "TO" | "MSw" | "HO";
  n_reference: number;
  n_detected: number;
  n_matched: number;
  n_false: number;
  mae_ms: number | null;
  expected_mae_ms: number | null;
  matched_mae_ms: number | null;
  bias_ms: number | null;
  spread_ms: number | null;
  recall: number;
  precision: number | null;
  segment: string;
  people: number;
  n_failed: number;
}
export interface LoginInput {
  name: string;
  password: string;
}
export interface UserView {
  id: string;
  name: string;
  is_admin: boolean;
  is_disabled: boolean;
  created_at: string;
}
export interface PageMarkerSetView {
  items: MarkerSetView[];
  total: number;
  limit: number;
  offset: number;
}
export interface MarkerSetView {
  id: string;
  name: string;
  roles: { [k: string]: string };
  created_at: string;
}
export interface NewMarkerSetInput {
  name: string;
  roles: { [k: string]: string };
}
export interface PasswordChangeInput {
  current_password: string;
  new_password: string;
}
export interface Storage {
  used_mb: number;
  quota_mb: number | null;
}
export interface PageProjectView {
  items: ProjectView[];
  total: number;
  limit: number;
  offset: number;
}
export interface ProjectView {
  id: string;
  name: string;
  description: string;
  is_demo: boolean;
  created_at: string;
  role: "viewer" | "editor" | "owner";
  owner: string | null;
}
export interface NewProjectInput {
  name: string;
  description?: string;
}
export interface ProjectChangeInput {
  name?: string | null;
  description?: string | null;
}
export interface PageFileView {
  items: FileView[];
  total: number;
  limit: number;
  offset: number;
}
export interface FileView {
  id: string;
  project_id: string;
  name: string;
  folder: string;
  size_bytes: number;
  sha256: string;
  facts: FileInfo;
  created_at: string;
}
export interface FileInfo {
  role: ("markers" | "static" | "forces" | "events" | "model" | "motion") | ("imu" | "cycle");
  span_s: [number, number] | null;
  rate_hz: number | null;
  rate_given: boolean;
  frames: number | null;
  markers: string[];
  subjects: string[];
  coordinates: string[];
  segments: string[];
  plates: number;
  event_labels: number;
  mass_kg: number | null;
  height_m: number | null;
  up_axis: string | null;
  length_unit: string | null;
  distances_m: { [k: string]: number };
  imu: ImuInfo | null;
  named_files: string[];
  notices: Notice[];
}
export interface ImuInfo {
  sensors: string[];
  columns: string[];
  needs_rate: boolean;
  partial: { [k: string]: "acc" | "gyro" };
}
export interface UploadView {
  id: string;
  project_id: string;
  name: string;
  folder: string;
  size_bytes: number;
  sha256: string;
  facts: FileInfo;
  created_at: string;
  archive: ArchiveView | null;
}
export interface ArchiveView {
  file_ids: string[];
  skipped: string[];
}
export interface PageImuWalkView {
  items: ImuWalkView[];
  total: number;
  limit: number;
  offset: number;
}
export interface PageMemberView {
  items: MemberView[];
  total: number;
  limit: number;
  offset: number;
}
export interface MemberView {
  user_id: string;
  name: string;
  role: "viewer" | "editor";
}
export interface NewMemberInput {
  name: string;
  role: "viewer" | "editor";
}
export interface ParticipantSheetInput {
  name?: string;
  text: string;
}
export interface AppliedSheet {
  recordings: number;
  unknown: string[];
}
export interface PageRecordingView {
  items: RecordingView[];
  total: number;
  limit: number;
  offset: number;
}
export interface RecordingView {
  participant: string;
  condition: string;
  affected_side: ("left" | "right") | null;
  mass_kg: number | null;
  height_m: number | null;
  generated: boolean;
  up_axis: ("x" | "y" | "z" | "-x" | "-y" | "-z") | null;
  ground: ("level" | "sloped") | null;
  length_unit: ("mm" | "cm" | "m" | "in") | null;
  marker_rate_hz: number | null;
  cutoff_hz: number | null;
  subject: string | null;
  marker_roles: { [k: string]: string };
  reference: ("plates" | "labels" | "kinematics") | null;
  exclude_s: [number, number][];
  add_events: EventEdit[];
  remove_events: EventEdit[];
  files: {
    markers?: string;
    static?: string;
    forces?: string;
    events?: string;
    model?: string;
    motion?: string;
  };
  imu: WornImu[];
  id: string;
  project_id: string;
  created_at: string;
  marker_map: MarkerMap | null;
}
export interface EventEdit {
  side: "left" | "right";
  event: "IC" | "TO";
  time_s: number;
}
export interface WornImu {
  sensor: string | null;
  columns: Columns | null;
  rate_hz: number | null;
  acc_unit: ("m/s2" | "g" | "mg" | "mm/s2") | null;
  gyro_unit: ("rad/s" | "deg/s") | null;
  acc_sign: (1 | -1) | null;
  segment: "thigh" | "shank" | "foot" | "pelvis" | "chest" | "wrist" | "pocket";
  side: ("left" | "right") | null;
  name: string | null;
  cluster: string[];
  site: string | null;
  lag_s: number | null;
  position_m: number[] | null;
  file: string;
  calibration: string | null;
}
export interface MarkerMap {
  roles: { [k: string]: string | null };
  missing: string[];
}
export interface NewRecordingInput {
  participant: string;
  condition?: string;
  affected_side?: ("left" | "right") | null;
  mass_kg?: number | null;
  height_m?: number | null;
  generated?: boolean;
  up_axis?: ("x" | "y" | "z" | "-x" | "-y" | "-z") | null;
  ground?: ("level" | "sloped") | null;
  length_unit?: ("mm" | "cm" | "m" | "in") | null;
  marker_rate_hz?: number | null;
  cutoff_hz?: number | null;
  subject?: string | null;
  marker_roles?: { [k: string]: string };
  reference?: ("plates" | "labels" | "kinematics") | null;
  exclude_s?: [number, number][];
  add_events?: EventEditInput[];
  remove_events?: EventEditInput[];
  files: {
    markers?: string;
    static?: string;
    forces?: string;
    events?: string;
    model?: string;
    motion?: string;
  };
  imu?: WornImuInput[];
}
export interface EventEditInput {
  side: "left" | "right";
  event: "IC" | "TO";
  time_s: number;
}
export interface StudyOptions {
  defaults: StudySettings;
  detectors: DetectorOption[];
  sensors: SensorModel[];
  sensor_help: { [k: string]: string };
}
export interface DetectorOption {
  name: string;
  title: string;
  about: string;
}
export interface PageTokenView {
  items: TokenView[];
  total: number;
  limit: number;
  offset: number;
}
export interface TokenView {
  id: string;
  name: string;
  created_at: string;
  expires_at: string | null;
  used_at: string | null;
}
export interface NewTokenInput {
  name: string;
  days?: number | null;
}
export interface IssuedToken {
  id: string;
  name: string;
  created_at: string;
  expires_at: string | null;
  used_at: string | null;
  token: string;
}
export interface PageUserView {
  items: UserView[];
  total: number;
  limit: number;
  offset: number;
}
export interface NewUserInput {
  name: string;
  password: string;
  is_admin?: boolean;
}
export interface UserChangeInput {
  password?: string | null;
  is_admin?: boolean | null;
  is_disabled?: boolean | null;
}
