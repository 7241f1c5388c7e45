// As much of Plotly as the page uses.

interface ColourAxis {
  colorscale?: [at: number, colour: string][];
  cmin?: number;
  cmax?: number;
}

interface Trace extends ColourAxis {
  type?: string;
  name?: string;
  x?: number[];
  y?: number[];
  z?: number[];
  r?: (number | null)[];
  theta?: number[];
  xaxis?: string;
  yaxis?: string;
  customdata?: number[];
  hoverinfo?: string;
  hovertemplate?: string;
  text?: string[];
  orientation?: string;
}

interface Heatmap {
  z: (number | null)[][];
  customdata: number[][];
  text: string[][];
  showscale?: boolean;
}

interface Axis {
  title?: { text: string };
  range?: Span;
  domain?: Span;
  minallowed?: number;
  maxallowed?: number;
  visible?: boolean;
  tickvals?: number[];
  ticktext?: string[];
  tickfont?: { size: number; color?: string };
  autorange?: string;
  automargin?: boolean;
}

type AxisName = `${"x" | "y"}axis${string}`;

type Camera = Record<"eye" | "center" | "up", { x: number; y: number; z: number }>;

interface Layout {
  height?: number;
  [name: AxisName]: Axis | undefined;
  scene?: { camera?: Camera; zaxis?: { range: Span } };
  coloraxis?: ColourAxis & {
    showscale?: boolean;
    colorbar?: { ticktext: string[] };
  };
  annotations?: { x: number; y: number; font?: object }[];
  legend?: { y: number };
  margin?: Partial<Record<"l" | "r" | "t" | "b", number>>;
  uirevision?: string;
  meta: {
    dark: Record<string, string>;
    title?: string;
    limits?: Span;
    smallest?: string | null;
    recording?: number;
    panels?: number;
    row_px?: number;
    min_width_px?: number;
    triangle_sites?: number[];
    vertex_parts?: number[];
    sensor_parts?: number[];
    outward?: number[][];
  };
}

interface Figure {
  data: Trace[];
  layout: Layout;
}

interface PlotEvent {
  points?: { customdata?: number; x: number; curveNumber: number; pointNumber: number }[];
  "scene.camera"?: Camera;
}

interface PlotElement extends HTMLDivElement {
  data?: Trace[];
  layout: Layout;
  /** Private to Plotly, which has no public way to tell where a point is drawn. */
  _fullLayout?: Record<string, { _offset: number; l2p(value: number): number } | undefined>;
  on(event: string, handler: (data: PlotEvent) => void): void;
}

declare const Plotly: {
  react(element: HTMLElement, data: object[], layout: object, config: object): Promise<unknown>;
  relayout(element: HTMLElement, update: object): Promise<unknown>;
  restyle(element: HTMLElement, update: object, traces?: number[]): Promise<unknown>;
  downloadImage(figure: object, options: object): Promise<unknown>;
  purge(element: HTMLElement): void;
};
