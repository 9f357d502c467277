import { deserialize, serialize } from 'node:v8';
import { crc32 } from 'node:zlib';
import type { SimulatedJob } from '../report/job-page.js';
import { readStored, storing, unreadable } from '../store/store.js';
import { writeWhole } from '../store/whole-file.js';

/** A job as it was planned, with what it was verified against and the machine that it was for. */
export type Work = Pick<SimulatedJob, 'job' | 'setup' | 'machine'>;

/** The file is this, a checksum of the rest, and the work. */
const MAGIC = Buffer.from('arcmill-work 1\n');
const HEADING_BYTES = MAGIC.length + 4;

export function writeWork(file: string, work: Work): void {
  const bytes = serialize(work);
  const heading = Buffer.concat([MAGIC], HEADING_BYTES);
  heading.writeUInt32LE(crc32(bytes), MAGIC.length);
  storing(file, () =>
    writeWhole(file, (write) => {
      write(heading);
      write(bytes);
    }),
  );
}

export function readWork(file: string): Work {
  const bytes = readStored(file);
  if (bytes.length < HEADING_BYTES || !bytes.subarray(0, MAGIC.length).equals(MAGIC))
    throw unreadable(file, 'The file is of another format or version.');
  const rest = bytes.subarray(HEADING_BYTES);
  if (crc32(rest) !== bytes.readUInt32LE(MAGIC.length))
    throw unreadable(file, 'The file is damaged: its checksum is wrong.');
  return deserialize(rest) as Work;
}
