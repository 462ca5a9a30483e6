// Show the frames of a playback one at a time.
'use strict';
(() => {
	const MILLISECONDS_A_FRAME = 1500;

	// Smaller than this a picture cannot be read, so it scrolls instead.
	const LEAST_SCALE = 0.7;
	const GREATEST_SCALE = 3;

	const frames = [...document.querySelectorAll('figure')];
	const control = (id) => document.getElementById(id);
	const pictureOf = (frame) => frame.querySelector('svg');
	const sizeOf = (frame) => pictureOf(frame).viewBox.baseVal;
	let current = 0;
	let timer = null;

	if (frames.length === 0) return;
	const widest = Math.max(...frames.map((frame) => sizeOf(frame).width));
	const tallest = Math.max(...frames.map((frame) => sizeOf(frame).height));

	// All frames share one scale where they can, so that only what changes moves.
	function fit() {
		const stage = frames[current].querySelector('div');
		const size = sizeOf(frames[current]);
		const scaleFor = (width, height) => Math.min(stage.offsetWidth / width, stage.offsetHeight / height);
		const shared = scaleFor(widest, tallest);
		const own = Math.min(scaleFor(size.width, size.height), 1);
		const scale = Math.min(Math.max(shared, own, LEAST_SCALE), GREATEST_SCALE);

		pictureOf(frames[current]).style.width = `${Math.floor(size.width * scale)}px`;
		pictureOf(frames[current]).style.height = `${Math.floor(size.height * scale)}px`;
	}

	// Scroll a picture that is larger than the window to its first marked page.
	function revealMark() {
		const stage = frames[current].querySelector('div');
		const mark = stage.querySelector('path[stroke-width="3"]') ||
			[...stage.querySelectorAll('path[stroke-width="2"]')].pop();

		if (mark) mark.scrollIntoView({ block: 'nearest', inline: 'nearest' });
	}

	function show(number) {
		frames[current].hidden = true;
		current = Math.min(Math.max(number, 0), frames.length - 1);
		frames[current].hidden = false;
		control('slider').value = current + 1;
		control('position').value = `${current + 1} / ${frames.length}`;
		control('back').setAttribute('aria-disabled', current === 0);
		control('forward').setAttribute('aria-disabled', current === frames.length - 1);
		fit();
		revealMark();
	}

	function pause() {
		clearInterval(timer);
		timer = null;
		control('play').textContent = 'Play';
	}

	function goTo(number) {
		pause();
		show(number);
	}

	function playOrPause() {
		if (timer !== null) {
			pause();
			return;
		}
		if (current === frames.length - 1) show(0);
		control('play').textContent = 'Pause';
		timer = setInterval(() => {
			show(current + 1);
			if (current === frames.length - 1) pause();
		}, MILLISECONDS_A_FRAME);
	}

	function save() {
		const picture = pictureOf(frames[current]).cloneNode(true);
		const link = document.createElement('a');

		picture.removeAttribute('style');
		link.href = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(picture))}`;
		link.download = `frame-${current + 1}.svg`;
		link.click();
	}

	const back = () => goTo(current - 1);
	const forward = () => goTo(current + 1);

	// A presenter's remote control sends Page Up and Page Down.
	const keys = new Map([
		['ArrowLeft', back], ['PageUp', back], ['ArrowRight', forward], ['PageDown', forward],
		['Home', () => goTo(0)], ['End', () => goTo(frames.length - 1)],
		[' ', playOrPause], ['s', save], ['S', save],
	]);

	document.addEventListener('keydown', (event) => {
		const pressesButton = event.key === ' ' && event.target instanceof HTMLButtonElement;

		if (!keys.has(event.key) || pressesButton || event.ctrlKey || event.altKey || event.metaKey) return;
		event.preventDefault();
		keys.get(event.key)();
	});
	control('back').addEventListener('click', back);
	control('forward').addEventListener('click', forward);
	control('play').addEventListener('click', playOrPause);
	control('save').addEventListener('click', save);
	control('slider').addEventListener('input', () => goTo(control('slider').value - 1));
	window.addEventListener('resize', fit);

	control('slider').max = frames.length;
	for (const frame of frames) frame.hidden = true;
	document.body.classList.add('player');
	document.querySelector('nav').hidden = false;
	show(0);
})();
