// What the parts of a study's explorer (views/study) hand each other.

/** Which scores are shown. Without a participant they are the cohort's, and without a leg both. */
type ScoreSelection = Api.ScoreKey & {
  condition: string;
  participant: string | undefined;
  leg: LegRole | undefined;
};

/** The parameters that turn a map into a difference map. */
type MinusQuery = Pick<ResultQuery<"figures/maps">, `minus_${keyof ScoreSelection}`>;

/** What can be selected in a study. */
interface StudyOutline {
  groups: Api.Group[];
  detectors: Api.StudyDetector[];
}

/** The study that is being explored. */
interface Study {
  job: StudyJob;
  summary: Api.StudySummary;
  outline: StudyOutline;
  /** The segments that have sensors. */
  segments: Segment[];
  urlState: ReturnType<typeof import("../views/study/url-state.js").explorerUrlState>;
  getResult: GetResult;
  /** Aborts when the user leaves the explorer. */
  signal: AbortSignal;
  /** Runs an action, and shows its error above the maps if it fails. */
  attempt(action: () => Promise<unknown>): Promise<void>;
  reload(): Promise<void>;
}

/** What a difference map subtracts. */
interface Subtrahend {
  job: StudyJob;
  /** The project's finished studies, any of which can be subtracted. */
  studies: StudyJob[];
  outline: StudyOutline;
  selection: ScoreSelection;
}

/** All that the explorer shows. Sensors are named by their index in `sensors`. */
interface ExplorerState {
  selection: ScoreSelection;
  metric: Metric;
  minus: Subtrahend | undefined;
  mapQuery: ResultQuery<"figures/maps">;
  /** The only side that is drawn, if one leg is selected. */
  side: string | undefined;
  sensors: Api.SensorScore[];
  /** The selected sensor. */
  index: number;
  pins: number[];
  /** The sensors that are as good as the selected one, if that is a recommended site. */
  region: number[];
  title: string;
  about: string;
}

/** The sensors that a figure draws rings on. */
interface Highlights {
  selected?: number;
  hovered?: number;
  pins: number[];
  region: number[];
}

/** What a figure calls when the pointer moves over a site or clicks on one. */
interface PointerHandlers {
  hover(site: number | undefined): void;
  pick(site: number | undefined): void;
}

/** Where a site is drawn, in pixels from the top left corner of its figure. */
interface ScreenPoint {
  x: number;
  y: number;
  /** Whether the site faces away from the camera. */
  isBehind?: boolean;
}
