// Real IMUs, and their comparison with the simulation.

interface ImuFacts {
  sensors: string[];
  columns: string[];
  needs_rate: boolean;
}

interface WornImu {
  file: string;
  segment: string;
  side?: string | null;
  sensor?: string | null;
  name?: string | null;
  columns?: { acc: string[]; gyro: string[]; time: string | null } | null;
  rate_hz?: number | null;
  acc_unit?: string | null;
  gyro_unit?: string | null;
  cluster?: string[];
  site?: string | null;
  position_m?: number[] | null;
  calibration?: string | null;
  lag_s?: number | null;
}

interface Agreement {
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

type TwinScore = { mae_ms: number | null; bias_ms: number | null; recall: number | null };

interface Comparison {
  condition: string;
  lags_s: Record<string, number>;
  strides: number;
  held_out: boolean;
  agreement: Agreement[];
  detectors: {
    detector: string;
    event: string;
    reference: string;
    n_reference: number;
    measured: TwinScore;
    virtual: TwinScore;
    with_preset: TwinScore;
  }[];
}

interface WornSensor {
  participant: string;
  label: string;
  segment: string;
  cluster: boolean;
  offset_m: number[];
  offset_sd_m: number[];
  site: { ring: number; position: number; words: string; distance_m: number } | null;
  preset: SensorModel;
  comparisons: Comparison[];
  notices: Notice[];
}

interface ValidationSummary {
  generated: boolean;
  sensors: WornSensor[];
  recordings: {
    participant: string;
    condition: string;
    files: { name: string }[];
    reference_source: string | null;
    notices: Notice[];
  }[];
}
