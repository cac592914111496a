import { json, Router } from "express";
import { type Deployed, inquirySchema, PATHS, type Report } from "../contract/report.ts";

/** What the page around the editor shows. */
interface View extends Report {
  editor: boolean;
  zoom?: number;
  deployment?: string;
  /** The files that have changed since the deployment was deployed. */
  undeployed: string[];
}

interface Answers {
  report: (deployed?: Deployed) => Report;
  /** `active` is whether the user has typed or clicked since the page last asked. */
  view: (active: boolean) => Promise<View>;
}

/** What the operator and the page ask a session. */
export const sessionRoutes = ({ report, view }: Answers): Router =>
  Router()
    .post(PATHS.report, json({ limit: "2mb" }), (request, response) => {
      response.json(report(inquirySchema.safeParse(request.body).data?.deployed));
    })
    .post(PATHS.view, async (request, response) => {
      response.json(await view("active" in request.query));
    })
    // A token for reports must not get through to the editor by another method.
    .all(PATHS.report, (_request, response) => response.sendStatus(405));
