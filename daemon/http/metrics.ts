import type { MachineState } from '../../link/link.js';
import { type Monitor, Tally } from './monitor.js';

export const METRICS_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

/** A record, so that the compiler notices a new state. */
const STATES: Record<MachineState, 0> = {
  connecting: 0,
  idle: 0,
  running: 0,
  holding: 0,
  held: 0,
  paused: 0,
  jogging: 0,
  homing: 0,
  probing: 0,
  busy: 0,
  stopping: 0,
  fault: 0,
};

const JOB_STATES = 'queued planning ready refused cancelled exported running completed stopped faulted'.split(' ');

type Samples = number | undefined | { label: string; values: Iterable<[string, number]> };

/** By Prometheus's convention a name that ends in `_total` is a counter. An unknown value has no sample. */
function family(name: string, help: string, samples: Samples): string {
  const lines = [`# HELP ${name} ${help}`, `# TYPE ${name} ${name.endsWith('_total') ? 'counter' : 'gauge'}`];
  if (typeof samples === 'number') lines.push(`${name} ${samples}`);
  else if (samples)
    for (const [key, value] of samples.values) lines.push(`${name}{${samples.label}="${key}"} ${value}`);
  return `${lines.join('\n')}\n`;
}

/** In Prometheus's text format. No name of a job, file or user appears. */
export function metricsOf(monitor: Monitor, server: { listeners: number; refusedSignIns: number }): string {
  const { state, position, link } = monitor;
  const health = monitor.health();
  const progress = state.job === null ? undefined : position?.progress;
  const bufferMs = position?.link.leastBufferMs ?? undefined;
  const jobs = new Tally(JOB_STATES);
  for (const jobState of monitor.jobStates.values()) jobs.add(jobState);
  const { user, system } = process.cpuUsage();
  const by = (label: string, values: Iterable<[string, number]>): Samples => ({ label, values });
  return [
    family('arcmill_state', "1 for the machine's state.", by('state', Object.entries({ ...STATES, [state.state]: 1 }))),
    family('arcmill_broker_connected', '1 while the broker is there.', Number(health.broker === 'connected')),
    family('arcmill_controller_ready', '1 unless connecting or in a fault.', Number(health.controller === 'ready')),
    family('arcmill_faults_total', 'Faults that have latched.', monitor.faults),
    family(
      'arcmill_link_least_buffer_seconds',
      'The least motion that the controller has had in hand, in this run or the last.',
      bufferMs === undefined ? undefined : bufferMs / 1000,
    ),
    family('arcmill_link_underruns_total', 'Times that the controller ran out of motion.', link.underruns),
    family('arcmill_link_retransmissions_total', 'Times that frames were sent again.', link.retransmissions),
    family('arcmill_link_damaged_frames_total', 'Frames that arrived damaged.', link.damagedFrames),
    family('arcmill_run_progress_ratio', "The share of the running job's path that is done.", progress?.fraction),
    family('arcmill_run_remaining_seconds', "The running job's time left.", progress?.secondsLeft),
    family('arcmill_feed_override_ratio', 'The feed override.', state.feedPercent / 100),
    family('arcmill_spindle_rpm', 'The commanded spindle speed.', state.spindleRpm),
    family('arcmill_jobs', 'Jobs that are kept, by state.', by('state', jobs)),
    family('arcmill_queue_length', 'Jobs in the queue.', state.queue.length),
    family('arcmill_plans_total', 'Jobs whose planning has ended.', by('outcome', monitor.plans)),
    family('arcmill_runs_total', 'Runs that have ended.', by('outcome', monitor.runs)),
    family('arcmill_requests_total', 'Requests answered, over MQTT and HTTP.', by('verb', monitor.requests)),
    family('arcmill_refusals_total', 'Requests answered with an error.', by('code', monitor.refusals)),
    family('arcmill_refused_sign_ins_total', 'Sign-ins that were wrong or over a limit.', server.refusedSignIns),
    family('arcmill_event_listeners', 'Open event streams.', server.listeners),
    family('process_start_time_seconds', 'When the daemon started, in Unix time.', performance.timeOrigin / 1000),
    family('process_cpu_seconds_total', 'Processor time, without the motion process.', (user + system) / 1e6),
    family('process_resident_memory_bytes', 'Memory, without the motion process.', process.memoryUsage.rss()),
  ].join('');
}
