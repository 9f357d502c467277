import { topicRoot } from '../../../link/transports/broker-client.js';

interface Sensor {
  name: string;
  topic: 'state' | 'position';
  /** A Jinja expression. Home Assistant shows `None` as unknown. */
  value: string;
  more?: object;
}

const ofProgress = (expression: string): string => `${expression} if value_json.progress else None`;

/** Off until somebody asks for them, since Home Assistant would record every position. */
const axisSensors = [...'xyz'].map((axis, i): [string, Sensor] => [
  axis,
  {
    name: `Machine ${axis.toUpperCase()}`,
    topic: 'position',
    value: `value_json.machineMm[${i}] | round(3)`,
    more: { unit_of_measurement: 'mm', enabled_by_default: false },
  },
]);

const SENSORS: Record<string, Sensor> = {
  state: { name: 'State', topic: 'state', value: 'value_json.state' },
  execution: { name: 'Execution', topic: 'state', value: 'value_json.mtconnect.execution' },
  program: { name: 'Program', topic: 'state', value: 'value_json.mtconnect.program' },
  fault: { name: 'Fault', topic: 'state', value: "value_json.fault.code if value_json.fault else 'OK'" },
  spindle: { name: 'Spindle', topic: 'state', value: 'value_json.spindleRpm', more: { unit_of_measurement: 'rpm' } },
  progress: {
    name: 'Progress',
    topic: 'position',
    value: ofProgress('(100 * value_json.progress.fraction) | int'),
    more: { unit_of_measurement: '%' },
  },
  time_left: {
    name: 'Time left',
    topic: 'position',
    value: ofProgress('(value_json.progress.secondsLeft / 60) | round(1)'),
    more: { unit_of_measurement: 'min', device_class: 'duration' },
  },
  ...Object.fromEntries(axisSensors),
};

/** The messages, to be retained, by which Home Assistant finds the machine. All are sensors: none can command it. */
export function discoveryMessages(prefix: string, machineId: string): [topic: string, config: object][] {
  const root = topicRoot(machineId);
  const node = `arcmill_${machineId.replaceAll('.', '_dot_')}`;
  return Object.entries(SENSORS).map(([key, { name, topic, value, more }]) => [
    `${prefix}/sensor/${node}/${key}/config`,
    {
      name,
      unique_id: `${node}_${key}`,
      state_topic: `${root}/${topic}`,
      value_template: `{{ ${value} }}`,
      availability_topic: `${root}/availability`,
      device: { identifiers: [node], name: machineId, model: 'arcmill' },
      ...more,
    },
  ]);
}
