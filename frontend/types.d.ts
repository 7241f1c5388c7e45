// The shapes that the REST API returns, as far as the page reads them.

type Side = "left" | "right";
type FileRole = "markers" | "static" | "forces" | "events" | "model" | "motion";
type Span = [number, number];

interface Project {
  id: string;
  name: string;
  description: string;
  is_demo: boolean;
  created_at: string;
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
  facts: { role: FileRole; span_s: Span | null; plates: number; subjects: string[] };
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
  marker_map: { roles: Record<string, string | null>; missing: string[] } | null;
}

interface Failure {
  message: string;
  remedy?: string | null;
  source?: string | null;
  details?: string | null;
}

interface Job {
  id: string;
  project_id: string;
  state: "queued" | "running" | "succeeded" | "failed" | "cancelled";
  progress: number;
  message: string;
  error: Failure | null;
  settings: { detectors: string[]; rules: string };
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
  recordings: number[];
}

interface Summary {
  generated: boolean;
  recordings: (WalkFacts & { participant: string; condition: string })[];
  groups: Group[];
  views: View[];
  notices: Notice[];
  spec: { rules: string };
}

interface SensorScore {
  side: Side;
  segment: string;
  ring: number;
  position: number;
  label: string;
  status: "ok" | "failed" | "unavailable";
  metrics: Record<string, number | null>;
}

interface Animated {
  start_s: number;
  rate_hz: number;
  joints_m: number[][][][];
  markers_m: (number | null)[][][];
}

interface Trace {
  type?: string;
  x?: number[];
  y?: number[];
  xaxis?: string;
  yaxis?: string;
  customdata?: number[] | number[][];
}

interface Figure {
  data: Trace[];
  layout: { height?: number; xaxis?: { range?: Span }; shapes?: object[]; uirevision?: string };
}

interface PlotElement extends HTMLElement {
  on(
    event: string,
    handler: (data: { points: { customdata?: number; x: number }[] }) => void,
  ): void;
}

declare const Plotly: {
  react(element: HTMLElement, data: object[], layout: object, config: object): Promise<PlotElement>;
  purge(element: HTMLElement): void;
};

/** What a view is given. `signal` aborts when the user leaves it. */
interface Visit {
  page: HTMLElement;
  id: string;
  query: URLSearchParams;
  signal: AbortSignal;
}
