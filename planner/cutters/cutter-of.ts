import type { Tool } from '../../config/tools.js';
import type { Cutter } from '../../geometry/cutter/cutter.js';
import {
  ballCutter,
  barrelCutter,
  bullCutter,
  coneCutter,
  flatCutter,
  outlineCutter,
} from '../../geometry/cutter/shapes.js';

export function cutterOf(tool: Tool): Cutter {
  switch (tool.shape) {
    case 'ball':
      return ballCutter(tool.diameter);
    case 'flat':
      return flatCutter(tool.diameter);
    case 'bull':
      return bullCutter(tool.diameter, tool.cornerRadius);
    case 'cone':
      return coneCutter(tool.diameter, (tool.angleDeg * Math.PI) / 180, tool.tipDiameter);
    case 'barrel':
      return barrelCutter(tool);
    case 'profile':
      return outlineCutter(tool.outline);
  }
}
