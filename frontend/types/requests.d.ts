// Derives the types of each call in lib/api.js from `Api.paths`, which `make types` generates.

type Method = "GET" | "POST" | "PUT" | "PATCH" | "DELETE";

type OperationOf<M extends Method, Path extends keyof Api.paths> = Api.paths[Path][Lowercase<M>];

/** What each route takes and returns, under keys such as `GET /jobs/{job_id}`. */
type Routes = {
  [Key in Route]: Key extends `${infer M extends Method} ${infer P}`
    ? PartsOf<OperationOf<M, `/api/v1${P}` & keyof Api.paths>>
    : never;
};

type Route = {
  [Path in keyof Api.paths]: {
    [M in Method]: OperationOf<M, Path> extends object ? `${M} ${After<"/api/v1", Path>}` : never;
  }[Method];
}[keyof Api.paths];

type PartsOf<Operation> = Operation extends { parameters: infer Given; responses: infer Responses }
  ? ParametersOf<Given> & BodyOf<Operation> & { response: AnswerOf<Responses> }
  : never;

type ParametersOf<Given> = {
  [Place in keyof Given as Given[Place] extends undefined ? never : Place]: Given[Place];
};

type BodyOf<Operation> = Operation extends { requestBody: { content: infer Content } }
  ? Content extends { "application/json": infer Body }
    ? { body: Body }
    : { body: "multipart/form-data" extends keyof Content ? FormData : Blob }
  : unknown;

/** A route whose answer has no JSON schema returns a file. */
type AnswerOf<Responses> = 204 extends keyof Responses
  ? null
  : Responses[keyof Responses & number] extends { content: { "application/json": infer Answer } }
    ? unknown extends Answer
      ? Blob
      : Answer
    : Blob;

/** What follows `Prefix` in each of the texts that start with it. */
type After<Prefix extends string, Text> = Text extends `${Prefix}${infer Rest}` ? Rest : never;

/** The path templates that accept a method. */
type PathOf<M extends Method> = After<`${M} `, Route>;

type RouteOf<M extends string, P extends string> = Routes[`${M} ${P}` & Route];

/**
 * The `path` parameters, `query` parameters and `body` that a route takes. The document leaves the
 * change to a recording open, as the server merges it into the recording before checking it.
 */
type RequestOf<
  M extends string,
  P extends string,
> = `${M} ${P}` extends "PATCH /recordings/{recording_id}"
  ? Omit<RouteOf<M, P>, "response" | "body"> & { body: RecordingChange }
  : Omit<RouteOf<M, P>, "response">;

/** The document leaves the inside of a Plotly figure open, so plotly.d.ts describes it. */
type ResponseOf<M extends string, P extends string> = RouteOf<
  M,
  P
>["response"] extends Api.PlotlyFigure
  ? Figure
  : RouteOf<M, P>["response"];

/** The GET routes that return a list one page at a time. */
type PagedPath = {
  [P in PathOf<"GET">]: ResponseOf<"GET", P> extends { items: unknown[] } ? P : never;
}[PathOf<"GET">];

type ItemsOf<P extends string> =
  ResponseOf<"GET", P> extends { items: infer Items } ? Items : never;

/**
 * `Given`, if it has no key at any depth that `Allowed` lacks. TypeScript by itself reports a
 * surplus key only in an object literal, and not one that comes from a variable or a spread.
 */
type Exact<Given, Allowed> = Given & NoInfer<WithoutSurplus<Given, Allowed>>;

type WithoutSurplus<Given, Allowed> = Given extends Blob | FormData
  ? Given
  : Given extends readonly unknown[]
    ? { [Index in keyof Given]: WithoutSurplus<Given[Index], ItemOf<Allowed>> }
    : Given extends object
      ? WithoutSurplusKeys<Given, Allowed>
      : Given;

/** Where `Allowed` is a union, `Given` is checked against the members that it fits. */
type WithoutSurplusKeys<Given, Allowed> = Allowed extends object
  ? Given extends Allowed
    ? {
        [Key in keyof Given]: Key extends keyof Allowed
          ? WithoutSurplus<Given[Key], Allowed[Key]>
          : never;
      }
    : never
  : never;

type ItemOf<List> = List extends readonly (infer Item)[] ? Item : never;

/** A function's last argument, which may be left out if none of its keys is required. */
type Argument<Given, Allowed> =
  Record<never, never> extends Allowed
    ? [argument?: Exact<Given, Allowed>]
    : [argument: Exact<Given, Allowed>];

/** The query parameters of a job's result, such as `figures/maps`. */
type ResultQuery<Name extends string> =
  RouteOf<"GET", `/jobs/{job_id}/${Name}`> extends {
    query?: infer Query;
  }
    ? NonNullable<Query>
    : Record<string, never>;

/** Gets one of a job's results, by the part of its path that follows the job's id. */
type GetResult = <
  Name extends After<"GET /jobs/{job_id}/", Route>,
  Given extends ResultQuery<Name>,
>(
  name: Name,
  ...query: Argument<Given, ResultQuery<Name>>
) => Promise<ResponseOf<"GET", `/jobs/{job_id}/${Name}`>>;

/** Gets one of the atlas's results, by the part of its path that follows the gait. */
type GetAtlasResult = <Name extends After<"GET /atlas/{gait}/", Route>>(
  name: Name,
  query?: RouteOf<"GET", `/atlas/{gait}/${Name}`> extends { query?: infer Query }
    ? Query & QueryValues
    : never,
) => Promise<ResponseOf<"GET", `/atlas/{gait}/${Name}`>>;

type QueryValues = Record<string, string | number | boolean | string[] | null | undefined>;

/** A request to any route, as the code that sends it sees it. */
interface AnyRequest {
  path?: Record<string, string>;
  query?: QueryValues;
  body?: unknown;
}
