/** Starting values for carbide end mills on a light machine. A share is of the cutter's diameter. */
export interface MaterialPreset {
  surfaceSpeedMPerMin: number;
  chiploadShare: number;
  stepDownShare: number;
  stepOverShare: number;
  /** The steepest descent of a helix or a ramp. */
  rampDeg: number;
}

function preset(
  surfaceSpeedMPerMin: number,
  chiploadShare: number,
  stepDownShare: number,
  stepOverShare: number,
  rampDeg: number,
): MaterialPreset {
  return { surfaceSpeedMPerMin, chiploadShare, stepDownShare, stepOverShare, rampDeg };
}

export const MATERIALS = {
  foam: preset(600, 0.025, 2, 0.7, 20),
  softwood: preset(500, 0.015, 1, 0.5, 10),
  mdf: preset(450, 0.015, 1, 0.5, 10),
  hardwood: preset(400, 0.011, 1, 0.4, 8),
  plastic: preset(250, 0.014, 0.75, 0.4, 6),
  aluminium: preset(250, 0.006, 0.5, 0.3, 3),
  brass: preset(150, 0.005, 0.4, 0.3, 3),
  steel: preset(90, 0.004, 0.3, 0.2, 2),
  stainless: preset(55, 0.003, 0.25, 0.15, 1.5),
} as const;

export type Material = keyof typeof MATERIALS;
export const MATERIAL_NAMES = Object.keys(MATERIALS) as [Material, ...Material[]];

/** The size of cut when no material is named. */
export const UNNAMED_MATERIAL = { stepDownShare: 0.5, stepOverShare: 0.4, rampDeg: 5 } as const;
