"""From notes in seconds to written music: the beat, the bars, the key, and the layout of the page."""
