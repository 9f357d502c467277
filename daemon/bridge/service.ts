import { setTimeout as sleep } from 'node:timers/promises';
import type { Problem } from '../../config/errors.js';
import { Bridge } from '../../link/bridge/bridge.js';
import type { BrokerLogin } from '../../link/transports/broker-client.js';
import { openMqtt } from '../../link/transports/mqtt.js';
import { openSerial } from '../../link/transports/serial.js';
import type { Transport } from '../../link/transports/transport.js';
import { requireThreeAxes, type SinkOptions, sinkFor } from '../motion/sinks.js';

export interface BridgeSetup extends Omit<SinkOptions, 'write'> {
  protocol: 'setpoint' | 'klipper';
  port: string;
  brokerUrl: string;
  login: BrokerLogin;
  machineId: string;
  /** Called each time that the controller has answered a handshake. */
  onReady: (firmware: string | undefined) => void;
  onFault: (problem: Problem) => void;
}

const TICK_MS = 2;
const REOPEN_MS = 1000;

const ENDED: Problem = {
  code: 'BRIDGE_ENDED',
  message: 'The bridge was told to end, so it stopped the machine on the path and turned the spindle off.',
  remedy: 'Start the bridge again, then send reset.',
};

/** Runs a bridge between a broker and a serial port. Resolves to a function that stops the machine and ends it. */
export async function startBridge(setup: BridgeSetup): Promise<() => Promise<void>> {
  const { machine, baud, leadMs, timeoutMs, onFault } = setup;
  requireThreeAxes(machine, 'The bridge');
  let serial: Transport | undefined;
  let network: Transport | undefined;
  let ending = false;
  const sink = sinkFor(setup.protocol, { machine, baud, leadMs, timeoutMs, write: (bytes) => serial?.write(bytes) });
  const bridge = new Bridge({ machine, sink, sinkLeadMs: leadMs, write: (bytes) => network?.write(bytes), onFault });

  const openPort = async (): Promise<void> => {
    serial = await openSerial(setup.port, baud, {
      onBytes: (bytes) => sink.receive(bytes),
      onLost(problem) {
        void serial?.close();
        serial = undefined;
        sink.fail(problem);
        void reopenPort();
      },
    });
  };
  // The fault stays latched meanwhile, and says why; only the daemon's reset shakes hands again.
  const reopenPort = async (): Promise<void> => {
    while (!serial && !ending) {
      await sleep(REOPEN_MS);
      if (!ending) await openPort().catch(() => {});
    }
  };

  await openPort();
  try {
    network = await openMqtt(
      { url: setup.brokerUrl, login: setup.login, machineId: setup.machineId, side: 'controller' },
      { onBytes: (bytes) => ending || bridge.receive(bytes) },
    );
  } catch (error) {
    ending = true;
    await serial?.close();
    throw error;
  }
  let phase = sink.phase;
  const timer = setInterval(() => {
    bridge.tick(performance.now());
    if (sink.phase === 'ready' && phase !== 'ready') setup.onReady(sink.report().firmware);
    phase = sink.phase;
  }, TICK_MS);

  return async () => {
    ending = true;
    bridge.fail(ENDED);
    do await sleep(10 * TICK_MS);
    while (bridge.moving);
    clearInterval(timer);
    await Promise.all([network.close(), serial?.close()]);
  };
}
