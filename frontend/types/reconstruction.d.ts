// Gait that was reconstructed from IMUs.

type Tolerance = { angle_deg: number; moment_pct: number; force_pct: number };

interface SetupSummary {
  setup: string;
  sensors: number;
  status: "converged" | "failed" | "unavailable";
  stages: { iterations: number; seconds: number }[];
  gait: {
    speed_m_s: number;
    stride_length_m: number;
    stance_s: { r: number; l: number };
    tracking_cost: number;
  } | null;
  metrics: Record<string, { r: number; r2: number; rmsd: number; rrmsd_pct: number }>;
}

interface StrideSummary {
  participant: string;
  condition: string;
  source: "cycle" | "measured" | "virtual";
  duration_s: number;
  reference_speed_m_s: number | null;
  against: string | null;
  setups: SetupSummary[];
  smallest: string | null;
  notices: Notice[];
}

interface ReconstructionSummary {
  generated: boolean;
  tolerance: Tolerance;
  strides: StrideSummary[];
}

/** Each is by node first. A line is a list of points, and a point is x and y in metres. */
interface GaitAnimation {
  trunk_m: number[][][];
  legs_m: number[][][][];
  muscles_m: number[][][][];
  activations: number[][];
  pressure_m: number[][][];
  forces_bw: number[][][];
}
