import type { Problem } from '../../config/errors.js';

export const NOT_CONNECTED: Problem = {
  code: 'NOT_CONNECTED',
  message: 'The controller has not answered yet.',
  remedy: 'Check its power, its port and baud rate, and that its firmware is the one that --protocol names.',
};

export const NOTHING_UNFINISHED: Problem = {
  code: 'RESTART_UNAVAILABLE',
  message: 'No job was left unfinished.',
  remedy: 'To begin a job part of the way through, start it with --line.',
};
