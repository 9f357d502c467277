// The library. Everything that is not exported here is private, and may change in any release.
export { ArcmillError, type Place, type Problem } from './config/errors.js';
export type { JobOptions } from './config/job.js';
export { MACHINE_PRESETS, type Machine, parseMachine } from './config/machine.js';
export type { Tool } from './config/tools.js';
export { DaemonClient } from './daemon/api/client.js';
export { type ListedDaemon, listDaemons } from './daemon/api/fleet.js';
export type { AnswerOf, BodyOf, Verb } from './daemon/api/verbs/table.js';
export type { Job } from './daemon/jobs/job.js';
export { type Simulation, simulatePlan } from './daemon/offline/simulate.js';
export type { Curve } from './geometry/nurbs/curve.js';
export type { Move } from './geometry/toolpath.js';
export { type Inspection, inspectInput } from './planner/inspect-input.js';
export type { Operation, Plan } from './planner/plan-file/plan.js';
export { planChunks } from './planner/plan-file/write-plan.js';
export { type PlannedJob, type PlanSummary, planJob } from './planner/plan-job.js';
export type { InputFile } from './planner/readers/read-input.js';
