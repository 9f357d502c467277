import type { IPublishPacket } from 'mqtt';
import type { Problem } from '../../../config/errors.js';

const MAX_TOPIC_LENGTH = 256;
const MAX_TOPIC_LEVELS = 16;

/** Anywhere in a topic, since a bridge may carry another broker's daemons under a prefix. */
const OF_A_DAEMON = /(^|\/)arcmill\/v\d+(\/|$)/;

/** Where an answer goes. */
export interface ReplyTo {
  topic: string;
  correlationData: Buffer | undefined;
  /** Why it does not go where the request asked. */
  problem?: Problem;
}

/** The daemon publishes with its own rights, which must not be lent to whoever names a topic. */
function isAllowed(topic: unknown, root: string, discoveryPrefix: string | undefined): topic is string {
  if (typeof topic !== 'string' || topic.length > MAX_TOPIC_LENGTH) return false;
  if (/^$|^\$|[#+\p{Cc}\p{Noncharacter_Code_Point}]/u.test(topic)) return false;
  if (topic.split('/').length > MAX_TOPIC_LEVELS) return false;
  if (discoveryPrefix !== undefined && topic.startsWith(`${discoveryPrefix}/`)) return false;
  const own = `${root}/response/`;
  return !OF_A_DAEMON.test(topic.startsWith(own) ? topic.slice(own.length) : topic);
}

export function replyToOf(
  { properties: { responseTopic, correlationData: given } = {} }: IPublishPacket,
  verb: string,
  root: string,
  discoveryPrefix: string | undefined,
): ReplyTo {
  // A property that was sent twice is read as a list.
  const correlationData = Buffer.isBuffer(given) ? given : undefined;
  const usual = { topic: `${root}/response/${verb}`, correlationData };
  if (responseTopic === undefined) return usual;
  if (isAllowed(responseTopic, root, discoveryPrefix)) return { topic: responseTopic, correlationData };
  const problem = {
    code: 'RESPONSE_TOPIC_REFUSED',
    message: `The daemon may not answer on "${String(responseTopic).slice(0, MAX_TOPIC_LENGTH)}".`,
    remedy: `Name a topic under ${root}/response/, or a plain one of your own outside arcmill/.`,
  };
  return { ...usual, problem };
}
