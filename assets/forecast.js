// The label on the replay slider's thumb.
(window.dashMantineFunctions = window.dashMantineFunctions || {}).clockTime = (minute) =>
  [Math.floor(minute / 60), minute % 60].map((part) => String(part).padStart(2, "0")).join(":");
