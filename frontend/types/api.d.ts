// The shapes that the REST API returns, as far as the page reads them.

type Side = "left" | "right";
type FileRole = "markers" | "static" | "forces" | "events" | "model" | "motion";
type Span = [number, number];

interface Project {
  id: string;
  name: string;
  description: string;
  is_demo: boolean;
  role: "viewer" | "editor" | "owner";
  owner: string | null;
  created_at: string;
}

interface User {
  id: string;
  name: string;
  is_admin: boolean;
  is_disabled: boolean;
  created_at: string;
}

interface Token {
  id: string;
  name: string;
  created_at: string;
  expires_at: string | null;
  used_at: string | null;
}

interface Notice {
  code: string;
  message: string;
  remedy: string;
}

interface LabFile {
  id: string;
  name: string;
  folder: string;
  size_bytes: number;
  facts: {
    role: FileRole | "imu" | "cycle";
    span_s: Span | null;
    rate_hz: number | null;
    rate_given: boolean;
    plates: number;
    markers: string[];
    subjects: string[];
    imu: ImuFacts | null;
    named_files?: string[];
  };
}

interface EventEdit {
  side: Side;
  event: string;
  time_s: number;
}

interface Recording {
  id: string;
  project_id: string;
  participant: string;
  condition: string;
  affected_side: Side | null;
  mass_kg: number | null;
  height_m: number | null;
  generated: boolean;
  up_axis: string | null;
  length_unit: string | null;
  subject: string | null;
  reference: string | null;
  marker_roles: Record<string, string>;
  exclude_s: Span[];
  add_events: EventEdit[];
  remove_events: EventEdit[];
  files: Partial<Record<FileRole, string>>;
  imu: WornImu[];
  marker_map: { roles: Record<string, string | null>; missing: string[] } | null;
}

interface Failure {
  message: string;
  remedy?: string | null;
  source?: string | null;
  details?: string | null;
}

type Cell = string | number | null | undefined;
type SensorModel = { preset: string; [parameter: string]: string | number | null };
type Slip = { slide_cm: number; turn_deg: number; tilt_deg: number };
type LimbGrid = { rings: number; positions: number; girths_m: number[] | null };

interface SingleSensor {
  name: string;
  segment: string;
  forward_m: number;
  up_m: number;
  lateral_m: number;
  rotation_deg: number[];
}

interface GridSpec {
  thigh: LimbGrid;
  shank: LimbGrid;
  shoe: { positions: number[]; size_eu: number | null };
  pelvis: { positions: number; girth_m: number | null };
  sensors: SingleSensor[];
}

interface Settings {
  detectors: string[];
  sensor: SensorModel;
  signals: string;
  look_ahead_ms: number | null;
  rules: string;
  ic_window_ms: number | null;
  to_window_ms: number | null;
  slip: Slip;
  grid: GridSpec;
  seed: number;
}

interface StudyOptions {
  defaults: Settings;
  detectors: { name: string; title: string; about: string }[];
  sensors: SensorModel[];
  sensor_help: Record<string, string>;
}

interface Job {
  id: string;
  project_id: string;
  kind: "study" | "inspect" | "validate" | "reconstruct" | "learn" | "predict";
  running: { message: string; progress: number }[];
  state: "queued" | "running" | "succeeded" | "failed" | "cancelled";
  progress: number;
  message: string;
  error: Failure | null;
  seconds_left: number | null;
  /** Null but for a study or an inspection. */
  settings: Settings;
  participants: string[];
  recordings: number;
  created_at: string;
}

interface WalkFacts {
  files: Partial<Record<FileRole, { name: string }>>;
  span_s: Span;
  mass_kg: number;
  height_m: number;
  up_axis: string | null;
  length_unit: string | null;
  path: string;
  running: boolean;
  marker_parts: Record<string, string>;
  marker_rms_m: number | null;
  marker_rms_by_segment_m: Record<string, number>;
  reference_source: string;
  stride_s: number;
  notices: Notice[];
}

interface WalkReport extends WalkFacts {
  events: (EventEdit & { source: string; used: boolean })[];
}

type View = {
  detector: string;
  phases: number;
  event: string;
};

interface Group {
  participant: string;
  condition: string;
  affected_side: Side | null;
  recordings: number[];
}

interface Summary {
  format_version: number;
  generated: boolean;
  recordings: (WalkFacts & { participant: string; condition: string })[];
  groups: Group[];
  views: View[];
  notices: Notice[];
}

interface SensorScore {
  side: Side;
  segment: string;
  ring: number;
  position: number;
  key: string;
  label: string;
  words: string;
  status: "ok" | "failed" | "unavailable";
  metrics: Record<string, number | null>;
}

interface Animated {
  start_s: number;
  rate_hz: number;
  joints_m: number[][][][];
  markers_m: (number | null)[][][];
}

interface Detector {
  name: string;
  title: string;
  about: string;
  events: string[];
  learns_from: string | null;
  views: View[];
}

interface Constraints {
  regions: string[];
  side: string | null;
  events: string[];
  signals: string;
  look_ahead_ms: number | null;
  detectors: string[];
}

interface RecommendedSite {
  rank: number;
  words: string;
  side: string;
  segment: string;
  ring: number;
  position: number;
  detector: string;
  phases: number;
  expected_ms: number | null;
  interval_ms: number[] | null;
  misplaced_ms: number;
  recall: number;
  may_slip: Slip | null;
  region: number[][];
  region_words: string;
  as_good_as_first: boolean;
}

interface Recommendation {
  condition: string;
  constraints: Constraints;
  held_out: "people" | "strides" | null;
  sites: RecommendedSite[];
  caveats: Notice[];
}

interface Stride {
  participant: string;
  duration_s: number;
  moves: number[][][][];
}
