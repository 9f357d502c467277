/** Polynomials on [0, 1] by their Bernstein coefficients, between the least and greatest of which they lie. */
import { binomial } from '../nurbs/bezier.js';

export type Polynomial = number[];

const binomials: number[][] = [];

function binomialsOf(degree: number): number[] {
  binomials[degree] ??= Array.from({ length: degree + 1 }, (_, k) => binomial(degree, k));
  return binomials[degree];
}

export function times(a: Polynomial, b: Polynomial): Polynomial {
  const [ofA, ofB] = [binomialsOf(a.length - 1), binomialsOf(b.length - 1)];
  const ofProduct = binomialsOf(a.length + b.length - 2);
  const product = ofProduct.map(() => 0);
  for (let i = 0; i < a.length; i++)
    for (let j = 0; j < b.length; j++) product[i + j]! += (ofA[i]! * a[i]! * ofB[j]! * b[j]!) / ofProduct[i + j]!;
  return product;
}

function raised(a: Polynomial, length: number): Polynomial {
  return a.length < length ? times(a, new Array<number>(length - a.length + 1).fill(1)) : a;
}

/** a + factor · b, of any degrees. */
export function plus(a: Polynomial, factor: number, b: Polynomial): Polynomial {
  const other = raised(b, a.length);
  return raised(a, b.length).map((value, i) => value + factor * other[i]!);
}

export function derivative(a: Polynomial): Polynomial {
  return a.length > 1 ? a.slice(1).map((value, i) => (a.length - 1) * (value - a[i]!)) : [0];
}

/** The stretch between two values of t, as a polynomial on [0, 1] again. */
export function between(a: Polynomial, from: number, to: number): Polynomial {
  const part = [...a];
  const degree = a.length - 1;
  for (let r = 1; r <= degree; r++) for (let j = degree; j >= r; j--) part[j] = (1 - to) * part[j - 1]! + to * part[j]!;
  const share = from / to;
  for (let r = 1; r <= degree; r++) for (let j = 0; j <= degree - r; j++) part[j]! += share * (part[j + 1]! - part[j]!);
  return part;
}
