/** The strongly connected components of a directed graph, in linear time and without recursion (Kosaraju's method). */

export interface Edge {
  readonly from: string;
  readonly to: string;
}

export function edgesBy<Each extends Edge>(edges: readonly Each[], end: keyof Edge): Map<string, Each[]> {
  const groups = new Map<string, Each[]>();
  for (const edge of edges) if (!groups.get(edge[end])?.push(edge)) groups.set(edge[end], [edge]);
  return groups;
}

/** Two vertices map to the same one exactly when each leads to the other. */
export function strongComponents(edges: readonly Edge[]): Map<string, string> {
  const arriving = edgesBy(edges, "to");
  const components = new Map<string, string>();
  for (const root of inFinishingOrder(edges).reverse()) {
    const pending = [root];
    for (let vertex = pending.pop(); vertex !== undefined; vertex = pending.pop()) {
      if (components.has(vertex)) continue;
      components.set(vertex, root);
      for (const { from } of arriving.get(vertex) ?? []) pending.push(from);
    }
  }
  return components;
}

/** The vertices, as a depth-first search is done with them. */
function inFinishingOrder(edges: readonly Edge[]): string[] {
  const untried = edgesBy(edges, "from");
  const seen = new Set<string>();
  const finished: string[] = [];
  for (const root of untried.keys()) {
    const path = seen.has(root) ? [] : [root];
    for (let vertex = path.at(-1); vertex !== undefined; vertex = path.at(-1)) {
      seen.add(vertex);
      const next = untried.get(vertex)?.pop()?.to;
      if (next === undefined) finished.push(path.pop() as string);
      else if (!seen.has(next)) path.push(next);
    }
  }
  return finished;
}
