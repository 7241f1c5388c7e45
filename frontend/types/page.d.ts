// What the parts of the page hand each other.

// Names for parts of the generated types.
type Side = Api.SensorScore["side"];
type Segment = Api.SegmentFacts["name"];
type OutcomeName = Api.OutcomeFacts["name"];
type LegRole = Api.RecommendedSite["side"];
type GaitEvent = Api.ScoreKey["event"];
type Instruments = Api.StudySettings["signals"];
type Metric = NonNullable<ResultQuery<"figures/maps">["metric"]>;
type FileRole = keyof Api.RecordingView["files"];
type TargetKind = Api.NetworkSummary["kind"];
type JobKind = Api.JobView["kind"];
type JobSummary = ResponseOf<"GET", "/jobs/{job_id}/summary">;
type NewJob = RequestOf<"POST", "/jobs">["body"];
type StudyJob = Api.JobView & { kind: "study"; settings: Api.StudySettings };
type RecordingChange = Partial<Api.NewRecordingInput>;

type Span = [start: number, end: number];
type Triple<Item> = [Item, Item, Item];

/** A value in a table, as it is sorted and saved. */
type Cell = string | number | null | undefined;

type SelectOption<Value = string | number> = readonly [value: Value, label: string];
type Select<Value> = HTMLSelectElement & { value: Value };

/** What the router gives to a view. */
interface ViewContext {
  /** The element to draw in. */
  page: HTMLElement;
  /** The id of the project, recording or job in the URL. */
  id: string;
  query: URLSearchParams;
  /** Aborts when the user leaves the view. */
  signal: AbortSignal;
  reload(): Promise<void>;
  /** A view that sets this follows changes of the query, and is not built again. */
  onQuery?: (query: URLSearchParams) => Promise<void>;
}

/** What the cards of a project's page share. */
interface ProjectContents {
  files: Api.FileView[];
  recordings: Api.RecordingView[];
  /** The ids of the recordings that the next job skips. */
  unchecked: Set<string>;
  /** Queues an edit after the earlier ones. */
  change(action: () => Promise<unknown>): void;
  reload(): Promise<void>;
}

/** Saves some fields of a recording, and inspects it again. */
type SaveRecording = (fields: RecordingChange) => Promise<void>;
