// All that users may rely on, each part read from the code that provides it.
import type { List } from "../list.ts";
import { commands } from "./commands.ts";
import { library } from "./library.ts";
import { expressions, metadata, rules, status } from "./names.ts";
import { chartValues, crdFields } from "./schemas.ts";
import { metrics, routes } from "./servers.ts";

export const SURFACES: Record<string, { about: string; read: () => List | Promise<List> }> = {
  engine: {
    about: "sluice-operator/engine. In f(1).a, 1 is the first argument; f() is the result.",
    read: () => library("engine"),
  },
  filters: {
    about: "sluice-operator/filters. In f(1).a, 1 is the first argument; f() is the result.",
    read: () => library("filters"),
  },
  commands: { about: "Commands, their arguments and their flags.", read: commands },
  crd: {
    about: "The StreamDeployment. A field with ? may be left out.",
    read: () => crdFields("streamdeployments"),
  },
  session: {
    about: "The DevSession. A field with ? may be left out.",
    read: () => crdFields("devsessions"),
  },
  expressions: { about: "What an expression may call.", read: expressions },
  rules: { about: "The types of a release filter's rules.", read: rules },
  chart: { about: "The Helm chart's values.", read: chartValues },
  metrics: { about: "Metrics with their labels, and the chart's alerts.", read: metrics },
  metadata: { about: "Labels, annotations and the names of ConfigMaps.", read: metadata },
  status: { about: "Conditions, and the reasons that they and Events give.", read: status },
  routes: { about: "HTTP routes, by server.", read: routes },
};
