// As much of Plotly as the page uses.

interface ColourAxis {
  colorscale?: [at: number, colour: string][];
  cmin?: number;
  cmax?: number;
}

interface Line {
  color: string;
  width: number;
}

interface Trace extends ColourAxis {
  type?: string;
  mode?: string;
  name?: string;
  showlegend?: boolean;
  x?: number[];
  y?: number[];
  z?: number[];
  r?: (number | null)[];
  theta?: number[];
  i?: number[];
  j?: number[];
  k?: number[];
  intensity?: number[];
  xaxis?: string;
  yaxis?: string;
  customdata?: number[];
  marker?: { size?: number; color?: string | number[]; symbol?: string; line?: Line };
  line?: Line;
  fillcolor?: string;
  hoverinfo?: string;
  hovertemplate?: string;
  text?: string[];
  orientation?: string;
}

interface Heatmap {
  z: (number | null)[][];
  customdata: number[][];
  text: string[][];
  xgap?: number;
  showscale?: boolean;
}

interface Axis {
  title?: { text: string };
  range?: Span;
  domain?: Span;
  minallowed?: number;
  maxallowed?: number;
  visible?: boolean;
  scaleanchor?: string;
  direction?: string;
  gridcolor?: string;
  ticks?: string;
  tickcolor?: string;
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
  polar?: { hole: number; angularaxis: Axis; radialaxis: Axis };
  scene?: { camera?: Camera; zaxis?: { range: Span } };
  coloraxis?: ColourAxis & {
    showscale?: boolean;
    colorbar?: {
      ticktext: string[];
      title: { text: string };
      y: number;
      len: number;
      thickness: number;
    };
  };
  annotations?: {
    text: string;
    x: number;
    y: number;
    yanchor?: string;
    font?: { color?: string; size?: number };
  }[];
  font?: { color: string };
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
}

interface PlotElement extends HTMLDivElement {
  data?: Trace[];
  layout: Layout;
  on(event: string, handler: (data: PlotEvent) => void): void;
}

declare const Plotly: {
  react(element: HTMLElement, data: object[], layout: object, config: object): Promise<unknown>;
  relayout(element: HTMLElement, update: object): Promise<unknown>;
  restyle(element: HTMLElement, update: object, traces?: number[]): Promise<unknown>;
  downloadImage(figure: object, options: object): Promise<unknown>;
  purge(element: HTMLElement): void;
};
