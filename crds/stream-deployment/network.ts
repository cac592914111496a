import { z } from "zod";
import { annotationMap, dnsLabel, objectName } from "./names.ts";
import { distinct, withRules } from "./rules.ts";

const portNumber = z.int().min(1).max(65535);

const port = z.strictObject({
  port: portNumber.describe("The port of the Service."),
  targetPort: portNumber.optional().describe("The port of the pods. The default is port."),
  protocol: z.enum(["TCP", "UDP", "SCTP"]).optional().describe("The default is TCP."),
  name: dnsLabel.optional().describe("The default is made of protocol and port: tcp-80."),
});

export const networkSchema = withRules(
  z.strictObject({
    type: z
      .enum(["ClusterIP", "NodePort", "LoadBalancer"])
      .optional()
      .describe("The type of the Service. The default is ClusterIP."),
    ports: z.array(port).max(32).default([]).describe("The ports. An Ingress leads to the first."),
  }),
  [
    {
      cel:
        "self.ports.all(a, self.ports.exists_one(b, a.port == b.port && " +
        "(has(a.protocol) ? a.protocol : 'TCP') == (has(b.protocol) ? b.protocol : 'TCP')))",
      holds: ({ ports }) => distinct(ports, ({ port, protocol = "TCP" }) => `${protocol}${port}`),
      field: "ports",
      message: "lists a port twice: remove one",
    },
    {
      cel: "self.ports.all(a, !has(a.name) || self.ports.exists_one(b, has(b.name) && a.name == b.name))",
      holds: ({ ports }) => distinct(ports, (port) => port.name ?? port),
      field: "ports",
      message: "has two ports of one name: rename one",
    },
  ],
);

export const publicAccessSchema = withRules(
  z.strictObject({
    enabled: z.boolean().default(true).describe("Whether there is an Ingress."),
    urlPrefix: dnsLabel
      .optional()
      .describe(
        "The first part of the host name; the operator's public domain is the rest. Of two resources with one prefix, the older gets it.",
      ),
    tls: z
      .strictObject({
        secretName: objectName
          .optional()
          .describe("The Secret with the certificate. The default is the ingress controller's."),
      })
      .optional()
      .describe("Has the Ingress serve its host over TLS."),
    annotations: annotationMap
      .optional()
      .describe("Annotations for the Ingress, as its controller or cert-manager reads them."),
  }),
  [
    {
      cel: "!self.enabled || has(self.urlPrefix)",
      holds: ({ enabled, urlPrefix }) => !enabled || urlPrefix !== undefined,
      field: "urlPrefix",
      message: "is required while public access is enabled",
    },
  ],
);
