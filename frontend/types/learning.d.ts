// Networks that were trained, and what they predict.

type TargetKind = "angle" | "moment";
type Plane = "sagittal" | "frontal" | "transverse";
type ScoreName = "r" | "rmse" | "nrmse_pct" | "rmse_no_offset" | "peak_error";
type NetworkScores = Record<ScoreName | `baseline_${ScoreName}`, number>;
/** By target, with their mean under `all`. */
type ByTarget<Value> = Record<string, Value> & { all: Value };

interface PairedTest {
  pairs: number;
  difference: number;
  p: number | null;
  effect_size: number | null;
}

interface SourceComparison {
  held_out: "person" | "recording";
  scores: Record<"measured" | "simulated" | "combined", ByTarget<NetworkScores>>;
  tests: Record<"simulated" | "combined", ByTarget<PairedTest>>;
}

interface NetworkSummary {
  sensor_set: string;
  kind: TargetKind;
  held_out: "person" | "recording";
  folds: string[][];
  examples: number;
  scores: ByTarget<NetworkScores>;
  against_baseline: PairedTest;
  comparison: SourceComparison | null;
}

interface LearntRecording {
  participant: string;
  file: { name: string };
  cycles: number;
  with_moments: number;
  turning: number;
  simulated: number;
  measured: number;
  notices: Notice[];
}

interface LearningSummary {
  generated: boolean;
  sensor_sets: string[];
  one_leg: boolean;
  networks: NetworkSummary[];
  recordings: LearntRecording[];
  notices: Notice[];
}

type RmsdName = "r" | "rmsd" | "rmsd_no_offset";

interface PredictedStride {
  participant: string;
  condition: string;
  source: StrideSummary["source"];
  sides: ("left" | "right")[];
  planes: Plane[];
  metrics: Record<string, Record<RmsdName | `baseline_${RmsdName}`, number>>;
  notices: Notice[];
}

interface PredictionSummary {
  generated: boolean;
  model: { sensor_set: string; people: number };
  strides: PredictedStride[];
  notices: Notice[];
}
