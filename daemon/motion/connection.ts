import { baudOf } from '../../config/daemon.js';
import { ArcmillError } from '../../config/errors.js';
import type { Simulator } from '../../hil-sim/simulator.js';
import { GrblLink } from '../../link/grbl/grbl-link.js';
import type { Link } from '../../link/link.js';
import { StreamingLink } from '../../link/streaming-link.js';
import type { Transport, TransportEvents } from '../../link/transports/transport.js';
import type { MotionSetup } from './messages.js';
import { requireThreeAxes, sinkFor } from './sinks.js';

/** The step of the virtual clock that the link shares with the built-in simulator. */
const VIRTUAL_STEP_MS = 2;

/** A fast simulation returns this often, so that commands are heard. */
const SLICE_MS = 10;

/** The one place that knows every protocol. */
export function linkFor({ machine, config }: MotionSetup, baud: number, write: (bytes: Uint8Array) => void): Link {
  const { protocol, leadMs, timeoutMs } = config.link;
  switch (protocol) {
    case 'setpoint':
    case 'klipper':
      return new StreamingLink(sinkFor(protocol, { machine, leadMs, timeoutMs, baud, write }), machine);
    case 'grbl':
      requireThreeAxes(machine, 'The Grbl link');
      return new GrblLink({ machine, baud, timeoutMs, write });
  }
}

/** A link, with the transport and the clock that it runs on. */
export class Connection {
  readonly link: Link;
  /** Called with each position that the built-in simulator executes. */
  onSimulated: ((machineMm: Float64Array) => void) | undefined;
  private simulator: Simulator | undefined;
  private transport: Transport | undefined;
  private virtualMs = 0;
  private owedMs = 0;
  private advancedAtMs = performance.now();

  constructor(private readonly setup: MotionSetup) {
    const { config, machine } = setup;
    this.link = linkFor(setup, config.link.transport === 'mqtt' ? Infinity : baudOf(config, machine), (bytes) => {
      this.simulator?.receive(bytes);
      this.transport?.write(bytes);
    });
  }

  get builtIn(): boolean {
    return this.simulator !== undefined;
  }

  get moving(): boolean {
    return ['running', 'holding', 'jogging', 'stopping', 'homing', 'probing', 'busy'].includes(this.link.state);
  }

  /** Opens the transport or starts the built-in simulator, unless it is open. */
  async open(): Promise<void> {
    if (this.transport || this.simulator) return;
    const { config, machine, brokerUrl: url, brokerLogin: login } = this.setup;
    const events: TransportEvents = {
      onBytes: (bytes) => {
        this.link.receive(bytes);
        if (this.moving) this.advance();
      },
      onLost: (problem) => {
        void this.close();
        this.link.fail(problem);
      },
    };
    if (config.link.transport === 'sim') {
      const { FIRMWARES, Simulator } = await import('../../hil-sim/simulator.js');
      this.simulator = new Simulator({
        baud: baudOf(config, machine),
        machine,
        firmware: FIRMWARES[config.link.protocol],
        write: (bytes) => this.link.receive(bytes),
        onSetpoint: (machineMm) => this.onSimulated?.(machineMm),
      });
    } else if (config.link.transport === 'mqtt') {
      const { openMqtt } = await import('../../link/transports/mqtt.js');
      this.transport = await openMqtt({ url, login, machineId: config.id, side: 'host' }, events);
    } else {
      if (config.link.port === undefined)
        throw new ArcmillError({
          code: 'PORT_MISSING',
          message: 'No controller is named.',
          remedy: 'Give its serial port with --port (link.port), or use --sim to run without one.',
        });
      const { openSerial } = await import('../../link/transports/serial.js');
      this.transport = await openSerial(config.link.port, baudOf(config, machine), events);
    }
  }

  /** Brings the link up to the present. Returns true if the built-in simulator has more to do at once. */
  advance(): boolean {
    const nowMs = performance.now();
    if (!this.simulator) {
      this.link.tick(nowMs);
      return false;
    }
    const { speed } = this.setup.config.link;
    const elapsedMs = Math.min(nowMs - this.advancedAtMs, 100);
    this.advancedAtMs = nowMs;
    const { moving } = this;
    if (moving && speed === 'max') this.owedMs = Infinity;
    else this.owedMs += elapsedMs * (moving ? Number(speed) : 1);
    for (; this.owedMs >= VIRTUAL_STEP_MS; this.owedMs -= VIRTUAL_STEP_MS) {
      this.virtualMs += VIRTUAL_STEP_MS;
      this.link.tick(this.virtualMs);
      this.simulator.advance(VIRTUAL_STEP_MS);
      if (moving !== this.moving || performance.now() - nowMs > SLICE_MS) {
        this.owedMs = 0;
        return this.moving;
      }
    }
    return false;
  }

  async close(): Promise<void> {
    const { transport } = this;
    this.transport = undefined;
    await transport?.close();
  }
}
