import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import type { Aedes, AuthenticateError, Client, PublishPacket } from 'aedes';
import type { Logger } from 'pino';
import type { User } from '../../config/access.js';
import type { Problem } from '../../config/errors.js';
import { topicRoot } from '../../link/transports/broker-client.js';
import {
  idAtHeadOf,
  idOf,
  MAX_REQUEST_BYTES,
  notAllowed,
  RETAINED,
  type Response,
  readBody,
  specOf,
  tooLarge,
  verbOf,
} from '../api/requests.js';
import type { Users } from './users.js';

/** No user can have this name. */
const DAEMON = ':daemon';

/** Nobody is sent a topic that begins with "$". */
const NOWHERE = '$refused';

/** MQTT's answers to a connection. */
const SERVER_UNAVAILABLE = 3;
const BAD_LOGIN = 4;

const digestOf = (secret: string | Buffer): Buffer => createHash('sha256').update(secret).digest();

/** Who may do what on the built-in broker. Without users, anybody may do anything. */
export class BrokerRules {
  /** Lasts as long as this process, and is never written down. */
  readonly ownLogin = { username: DAEMON, password: randomBytes(32).toString('base64url') };
  private readonly root: string;
  private readonly callers = new WeakMap<Client, User | typeof DAEMON>();
  private readonly signedIn = new Set<Client>();

  constructor(
    machineId: string,
    private readonly users: Users | undefined,
    private readonly log: Logger | undefined,
  ) {
    this.root = `${topicRoot(machineId)}/`;
    users?.onChange(() => {
      for (const client of this.signedIn) if (!users.isCurrent(this.callers.get(client) as User)) client.close();
    });
  }

  isDaemon(client: Client): boolean {
    return this.callers.get(client) === DAEMON;
  }

  applyTo(aedes: Aedes): void {
    aedes.authenticate = (client, name, password, done) => {
      this.signIn(client, name, password ?? Buffer.alloc(0)).then(
        () => done(null, true),
        (error: AuthenticateError & { code?: string }) =>
          done(
            Object.assign(error, { returnCode: error.code === 'LOGIN_LIMITED' ? SERVER_UNAVAILABLE : BAD_LOGIN }),
            false,
          ),
      );
    };
    aedes.authorizePublish = (client, packet, done) => {
      // The broker also asks about wills that have lost their client.
      const caller = client ? this.callers.get(client) : undefined;
      if (this.users && caller === undefined) return done(new Error('not signed in'));
      const { retain } = packet;
      if (caller !== undefined && caller !== DAEMON) this.vet(caller, packet);
      this.screen(packet, retain);
      done(null);
    };
    if (!this.users) return;
    aedes.preConnect = (_client, packet, done) => {
      // Messages kept for a client that never returns would pile up.
      packet.clean = true;
      done(null, true);
    };
    aedes.authorizeForward = (client, packet) => (this.mayRead(this.callers.get(client), packet.topic) ? packet : null);
  }

  private async signIn(client: Client, name: string | undefined, password: Buffer): Promise<void> {
    if (name === DAEMON && timingSafeEqual(digestOf(password), digestOf(this.ownLogin.password)))
      this.callers.set(client, DAEMON);
    else if (this.users) {
      if (name === undefined) throw new Error('no user');
      const { remoteAddress = '' } = client.conn as { remoteAddress?: string };
      const user = await this.users.signIn(name, password.toString(), remoteAddress);
      // A second connection with a client's id ends the first, which must not work across users.
      client.id = `${user.name}:${client.id}`;
      this.callers.set(client, user);
      if (client.closed) return;
      this.signedIn.add(client);
      client.conn.once('close', () => this.signedIn.delete(client));
    }
  }

  private mayRead(caller: User | typeof DAEMON | undefined, topic: string): boolean {
    if (caller === undefined || topic.startsWith('$')) return false;
    if (caller === DAEMON) return true;
    if (caller.right === 'link') return topic === `${this.root}link/to-controller`;
    return !topic.startsWith(`${this.root}link/`) && !topic.startsWith(`${this.root}request/`);
  }

  /**
   * MQTT 3.1.1 can refuse a message only by hanging up, which would tell the user nothing. So the packet is changed in
   * place: a request beyond the user's right becomes its own refusal, and any other forbidden message goes nowhere.
   */
  private vet({ name, right }: User, packet: PublishPacket): void {
    const { topic } = packet;
    const verb = this.verbIn(topic);
    packet.retain = false;
    if (right === 'link' && topic === `${this.root}link/to-host`) return;
    if (right !== 'link' && verb !== undefined) {
      const spec = specOf(verb);
      // The daemon answers a verb that it does not know, and does nothing.
      if (right === 'command' || !spec || spec.right === 'watch') return;
      this.refuse(packet, verb, notAllowed(verb));
    } else Object.assign(packet, { topic: NOWHERE, payload: Buffer.alloc(0) });
    this.log?.debug({ user: name, topic: topic.slice(0, 200) }, 'not allowed to publish');
  }

  /**
   * Refuses two kinds of request on the daemon's behalf. MQTT 3.1.1 would clear the flag of a retained one on its way.
   * Passing on an oversized one would copy it twice more, on the thread that must hear a hold.
   */
  private screen(packet: PublishPacket, retained: boolean): void {
    const verb = this.verbIn(packet.topic);
    if (verb === undefined) return;
    const spec = specOf(verb);
    packet.retain = false;
    if (spec?.kind === 'halt') return;
    if (retained) this.refuse(packet, verb, RETAINED);
    else if (spec && !spec.fromBytes && packet.payload.length > MAX_REQUEST_BYTES)
      this.refuse(packet, verb, tooLarge(packet.payload as Buffer));
  }

  private verbIn(topic: string): string | undefined {
    const requests = `${this.root}request/`;
    return topic.startsWith(requests) ? verbOf(topic.slice(requests.length)) : undefined;
  }

  private refuse(packet: PublishPacket, verb: string, error: Problem): void {
    const name = packet.topic.slice(`${this.root}request/${verb}/`.length).slice(0, 256);
    const refusal: Response = { id: specOf(verb)?.fromBytes ? name : idIn(packet.payload), status: 'error', error };
    Object.assign(packet, { topic: `${this.root}response/${verb}`, payload: Buffer.from(JSON.stringify(refusal)) });
  }
}

function idIn(payload: string | Buffer): string | null {
  const bytes = typeof payload === 'string' ? Buffer.from(payload) : payload;
  try {
    return idOf(readBody(bytes));
  } catch {
    return idAtHeadOf(bytes);
  }
}
