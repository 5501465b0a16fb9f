// The chosen time, and fetching what belongs to it.

import { ask, askPicture, Turns } from "./history-ask.js";

// While one drags, the last answer stays with its own time for this long. Without that, the panel would flicker.
const PATIENCE = 400;

// `page` has wait(), show(time, snapshot, picture) and fail(error).
export function cursor(sign, page) {
  const path = `history/${encodeURIComponent(sign)}`;
  const turns = new Turns();
  let [wanted, jumps, late] = [null, 0, null];

  async function fetchMoment(at) {
    const snapshot = await ask(path, { at });
    if (snapshot.gap || snapshot.online === null) return [snapshot, null];
    return [snapshot, await askPicture(`${path}.png`, { at, scale: 1 }).catch(({ message }) => ({ error: message }))];
  }

  function giveUp() {
    clearTimeout(late);
    [late, jumps] = [null, jumps + 1];
  }

  function wait() {
    giveUp();
    page.wait();
  }

  async function load() {
    const [at, jumpsBefore] = [wanted, jumps];
    const outcome = await fetchMoment(at).then((answers) => () => page.show(at, ...answers), (error) => () => page.fail(error));
    if (at !== wanted && jumps !== jumpsBefore) return;
    clearTimeout(late);
    late = at === wanted ? null : setTimeout(wait, PATIENCE);
    if (at === wanted) turns.clear();
    outcome();
  }

  return {
    // For a drag or a step, during which the page names no time but that of its answer.
    slide(time) {
      wanted = time;
      late ??= setTimeout(wait, PATIENCE);
      turns.add("moment", load);
    },
    // For a time that is already named on the page.
    jump(time) {
      wanted = time;
      wait();
      turns.add("moment", load);
    },
    close() {
      wanted = null;
      giveUp();
      turns.clear();
    },
  };
}
