// Counts a key's records, and gives the count once the key has been silent for 300 ms.
export default function ({ timestamp }, { state, timers }) {
  state.set((state.get() ?? 0) + 1);
  timers.clear();
  timers.set(timestamp + 300);
}

export function* onTimer(_, { state }) {
  yield { n: state.get() };
  state.delete();
}
