// What the parts of the page hand each other.

// Names for parts of the generated types.
type Side = Api.SensorScore["side"];
type Segment = Api.SegmentFacts["name"];
/** A segment on which a real sensor can be worn. */
type Place = Api.WornImuInput["segment"];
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
  walks: Api.ImuWalkView[];
  /** The ids of the recordings, walks and mean cycles that the next job skips. */
  unchecked: import("../lib/remembered.js").RememberedIds;
  /** Queues an edit after the earlier ones. If it fails, the page shows what is saved. */
  change(action: () => Promise<unknown>): void;
  /** Says what an edit has changed, with a button that takes it back. */
  offerUndo(message: string, undo: () => Promise<unknown>): void;
  reload(): Promise<void>;
}

/** Saves some fields of a recording, and inspects it again. */
type SaveRecording = (fields: RecordingChange) => Promise<void>;
