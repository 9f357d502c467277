// Loaded ahead of the daemon by the flood benchmark. In the motion process it notes when each hold has been given to the
// link, on the clock that all processes share.
const { appendFileSync } = require('node:fs');

const emit = process.emit;
process.emit = function (name, ...values) {
  const heard = emit.call(this, name, ...values);
  if (name === 'message' && values[0]?.call?.verb === 'hold')
    queueMicrotask(() => appendFileSync(process.env.HOLDS_FILE, `${Number(process.hrtime.bigint()) / 1e6}\n`));
  return heard;
};
