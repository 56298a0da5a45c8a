// Rule 34.4 (Economic Development Power) in doubles, behind protocol 1 of `psc220 conform`.
import { createInterface } from "node:readline";

const need = (isSound, value) => {
  if (!isSound) throw new RangeError(`${JSON.stringify(value)} is missing or out of range`);
  return value;
};
const amount = (text) => need(parseFloat(text) >= 0, parseFloat(text));
const positive = (text) => need(amount(text) > 0, amount(text));
const ratio = (text) => need(amount(text) <= 1, amount(text));
const list = (items, read) => need(Array.isArray(items), items).map(read);
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

// In your own adapter, each of these calls your billing system.
const functions = {
  contract_demand: (a) => positive(sum(list(a.allocations, positive))),
  billing_determinant_ratio: (a) => positive(a.contract) / Math.max(amount(a.peak), positive(a.contract)),
  allocated_demand: (a) => ratio(a.bdr) * amount(a.peak),
  company_demand: (a) => Math.max(amount(a.peak) - sum(list(a.allocated, amount)), 0),
  company_on_peak_demand: (a) => Math.max(amount(a.on_peak_demand) - sum(list(a.allocated, amount)), 0),
  billed_edp_demand: (a) => {
    const contract = positive(a.contract);
    return Math.min(Math.max(amount(a.allocated), 0.75 * contract), contract);
  },
};

function answer(request) {
  if (!Object.hasOwn(functions, request.function)) return { unsupported: true };
  try {
    return { result: String(functions[request.function](request.arguments)) };
  } catch (error) {
    return error instanceof RangeError ? { refused: error.message } : { error: String(error) };
  }
}

for await (const line of createInterface({ input: process.stdin })) {
  const request = JSON.parse(line);
  console.log(JSON.stringify({ protocol: 1, id: request.id, ...answer(request) }));
}
