// What the parts of the explorer (views/study) hand each other. The atlas uses them too.

/** Which scores are shown. Without a participant they are the cohort's, and without a leg both. */
type ScoreSelection = Api.ScoreKey & {
  outcome: OutcomeName;
  /** The events whose scores are averaged, if there are several. `event` is the first of them. */
  events: GaitEvent[] | undefined;
  condition: string;
  participant: string | undefined;
  leg: LegRole | undefined;
};

/** The parameters that turn a map into a difference map. */
type MinusQuery = Pick<
  ResultQuery<"figures/maps">,
  `minus_${Exclude<keyof ScoreSelection, "outcome">}`
>;

/** Which detector to export. */
type DetectorQuery = ResultQuery<"detector">;

/** What can be selected in a study. */
interface StudyOutline {
  groups: Api.Group[];
  /** The detectors or methods that give the outcome that is shown. */
  detectors: Api.StudyDetector[];
  /** The atlas has this in place of groups. Its people and legs cannot be selected. */
  cohort?: Api.AtlasCohort;
  summary?: Api.StudySummary;
}

/** What is being explored: a study, or the atlas. */
interface Explored {
  job?: StudyJob;
  outline: StudyOutline;
  /** The segments that have sensors. */
  segments: Segment[];
  /** The outcomes that have scores, with the default first. */
  outcomes: OutcomeName[];
  hasMisplacement: boolean;
  urlState: ReturnType<typeof import("../views/study/url-state.js").explorerUrlState>;
  getResult: GetResult;
  /** Gets the recommendation under the URL's constraints. */
  getRecommendation(condition: string, withSlip: boolean): Promise<Api.Recommendation>;
  /** Gets the comparison of the forms of device, under the same but for the place. */
  getForms(condition: string): Promise<Api.FormComparison>;
  /** Gets a detector's files as a ZIP archive. */
  getDetector(query: DetectorQuery): Promise<Blob>;
  /** Describes the sensor, and its limit on the delay unless the detector ignores that. */
  device(withDelay?: boolean): string;
  /** Aborts when the user leaves the explorer. */
  signal: AbortSignal;
  /** Runs an action, and shows its error above the maps if it fails. */
  attempt(action: () => Promise<unknown>): Promise<void>;
}

/** A study that is being explored. */
interface Study extends Explored {
  job: StudyJob;
  summary: Api.StudySummary;
  reload(): Promise<void>;
}

/** A part of the page that follows the explorer's state. */
interface ExplorerPart {
  element: HTMLElement;
  show(state: ExplorerState, isLatest: () => boolean): unknown;
}

/** What a difference map subtracts. */
interface Subtrahend {
  /** The atlas has none. */
  job: StudyJob | undefined;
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
  mapQuery: Omit<ResultQuery<"figures/body">, "with_mesh">;
  /** The ends of the colour scale. */
  limits: Span;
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
  /** Names the detector, the events, the people and the device, for a saved figure. */
  caption: string;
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
