// Two daemons with one id would both obey every command. So a daemon claims its id on a retained topic before it
// listens, and whoever holds the id answers each claim. The broker puts the claims in order: a daemon that hears its
// own come back before any other is the first, and need not wait.

import type { MqttClient } from 'mqtt';
import { z } from 'zod';
import { readMessage } from './read-message.js';

/** A daemon that is alive answers a claim well within this. A claim that outlived its daemon is then passed over. */
const DEFENCE_WAIT_MS = 3000;

export const claimSchema = z.object({
  boot: z.string(),
  since: z.string().describe('When that daemon started.'),
  holds: z.boolean().describe('False while it is only asking.'),
});

type Claim = z.output<typeof claimSchema>;

export type Claimant = Omit<Claim, 'holds'>;

/** Resolves with whether the id is ours, for as long as this connection lasts or until `onDisplaced` is called. */
export async function claimId(
  client: MqttClient,
  topic: string,
  self: Claimant,
  onDisplaced: () => void,
): Promise<boolean> {
  const say = (holds: boolean): void => {
    if (!client.disconnecting) client.publish(topic, JSON.stringify({ ...self, holds }), { retain: true });
  };
  const rankOf = ({ since, boot }: Claimant): string => `${since} ${boot}`;
  let standing: 'asking' | 'holding' | 'refused' = 'asking';
  let contested = false;
  let timer: NodeJS.Timeout | undefined;
  return new Promise<boolean>((resolve, reject) => {
    const settle = (won: boolean): void => {
      standing = won ? 'holding' : 'refused';
      if (won) say(true);
      resolve(won);
    };
    const ask = (claim: Claim | undefined, replayed: boolean): void => {
      if (!claim) {
        // The holder's will has cleared the topic, so ask again.
        contested = false;
        say(false);
      } else if (claim.boot !== self.boot) {
        contested = true;
        if (claim.holds && !replayed) settle(false);
      } else if (!contested && !replayed) settle(true);
    };
    const hold = (claim: Claim | undefined): void => {
      if (claim?.boot === self.boot) return;
      // Both hold it only if they could not hear each other. The one that started first keeps it.
      if (claim?.holds && rankOf(claim) < rankOf(self)) onDisplaced();
      else say(true);
    };
    client.on('message', (heard, payload, { retain }) => {
      if (heard !== topic) return;
      if (standing === 'asking') ask(readMessage(claimSchema, payload), retain);
      else if (standing === 'holding') hold(readMessage(claimSchema, payload));
    });
    client.once('close', () => reject(new Error('the connection was closed')));
    // A broker that does not let this daemon use the topic leaves it to the timer.
    client.subscribe(topic, () => say(false));
    timer = setTimeout(() => settle(true), DEFENCE_WAIT_MS);
  }).finally(() => clearTimeout(timer));
}
