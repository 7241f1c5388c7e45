// As much of Plotly as the page uses.

interface Trace {
  type?: string;
  x?: number[];
  y?: number[];
  z?: number[];
  xaxis?: string;
  yaxis?: string;
  customdata?: number[] | number[][];
  marker?: object;
  hoverinfo?: string;
  hovertemplate?: string;
  text?: string[];
}

type Camera = Record<"eye" | "center" | "up", { x: number; y: number; z: number }>;

interface Layout {
  height?: number;
  xaxis?: { range?: Span; minallowed?: number; maxallowed?: number };
  scene?: { camera?: Camera; zaxis?: { range: Span } };
  coloraxis?: {
    showscale?: boolean;
    colorscale?: [at: number, colour: string][];
    colorbar?: { ticktext: string[] };
  };
  margin?: Partial<Record<"l" | "r" | "t" | "b", number>>;
  uirevision?: string;
  meta: {
    dark: Record<string, string>;
    title?: string;
    limits?: Span;
    smallest?: string | null;
    recording?: number;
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
  _fullLayout: Record<string, { _offset: number; l2p(value: number): number }>;
  on(event: string, handler: (data: PlotEvent) => void): void;
}

declare const Plotly: {
  react(element: HTMLElement, data: object[], layout: object, config: object): Promise<unknown>;
  relayout(element: HTMLElement, update: object): Promise<unknown>;
  restyle(element: HTMLElement, update: object, traces?: number[]): Promise<unknown>;
  downloadImage(figure: object, options: object): Promise<unknown>;
  purge(element: HTMLElement): void;
};
