// A hidden tab's own timers may wait a minute, and it would miss how the command ended.
onmessage = ({ data: delay }) => setTimeout(() => postMessage(null), delay);
