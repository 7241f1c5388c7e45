// What the parts of the page hand each other.

/** What a view is given. `signal` aborts when the user leaves it. */
interface Visit {
  page: HTMLElement;
  id: string;
  query: URLSearchParams;
  signal: AbortSignal;
  reload(): Promise<void>;
  /** A view that sets this follows changes of the query, and is not built again. */
  onQuery?: (query: URLSearchParams) => Promise<void>;
}

/** Without a participant it is the cohort, and without a leg both. */
type Choice = View & {
  condition: string;
  participant: string | undefined;
  leg: string | undefined;
};

/** What there is to choose from in a study. */
interface Outline {
  groups: Group[];
  detectors: Detector[];
}

interface Study {
  job: Job;
  summary: Summary;
  outline: Outline;
  segments: string[];
  address: ReturnType<typeof import("../views/study/address.js").address>;
  ask: ReturnType<typeof import("../lib/api.js").remembering>;
  signal: AbortSignal;
  attempt(action: () => Promise<unknown>): Promise<void>;
  reload(): Promise<void>;
}

/** What is subtracted in a difference map. */
interface Minus {
  job: Job;
  studies: Job[];
  outline: Outline;
  choice: Choice;
}

/** Sensors are named by their index in `sensors`. */
interface Shown {
  choice: Choice;
  metric: string;
  minus: Minus | undefined;
  mapQuery: import("../lib/api.js").Query;
  /** The only side that is drawn, if a leg is chosen. */
  side: string | undefined;
  sensors: SensorScore[];
  index: number;
  pins: number[];
  region: number[];
  title: string;
  about: string;
}

interface Marks {
  selected?: number;
  hovered?: number;
  pins: number[];
  region: number[];
}

interface Pointing {
  hover(site: number | undefined): void;
  pick(site: number | undefined): void;
}
