/*
 * Write a recording as one HTML page.
 *
 * Users' text arrives as labels, which are already escaped, and never reaches the
 * script.  Without the script, the page shows its frames one below the other.
 */
#include "postgres.h"

#include "inspect/playback/player_text.h"
#include "inspect/playback/recording.h"

#define HEAD                                                                           \
	"<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"          \
	"<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"       \
	"<link rel=\"icon\" href=\"data:,\">\n"

#define CONTROLS                                                                        \
	"<nav aria-label=\"Playback\" hidden>\n"                                            \
	"<button id=\"back\" title=\"Left arrow\">Back</button>\n"                          \
	"<button id=\"play\" title=\"Space\">Play</button>\n"                               \
	"<button id=\"forward\" title=\"Right arrow\">Forward</button>\n"                   \
	"<input id=\"slider\" type=\"range\" min=\"1\" value=\"1\" aria-label=\"Frame\">\n" \
	"<output id=\"position\"></output>\n"                                               \
	"<button id=\"save\" title=\"S\">Save as SVG</button>\n"                            \
	"</nav>\n"

#define LEGEND                                                                         \
	"<footer>A thick border marks a page that changed, and a dashed one a page that "  \
	"was read. What is new or found is underlined. "                                   \
	"Keys: Left, Right, Home, End, Space to play, S to save.</footer>\n"

char *
page_of_frame(Label heading, Label sentence, const Canvas *picture)
{
	return psprintf("<figure>\n<figcaption><h2>%s</h2><p>%s</p></figcaption>\n"
					"<div>%s</div>\n</figure>\n",
					heading.markup, sentence.markup,
					canvas_finish(picture, heading, sentence));
}

char *
page_of_recording(const Recording *finished)
{
	StringInfoData page;

	initStringInfo(&page);
	appendStringInfo(&page,
					 HEAD "<title>%s</title>\n<style>\n%s</style>\n</head>\n<body>\n",
					 finished->title.markup, player_style);
	if (finished->stop_reason != NULL)
		appendStringInfo(&page,
						 "<p role=\"alert\">The recording stopped early. %s</p>\n",
						 finished->stop_reason);
	else if (finished->frame_count == 0)
		appendStringInfoString(
			&page, "<p role=\"alert\">None of the extension's sorts or joins ran. Set "
				   "linear_hash.join_method or linear_hash.external_sort.</p>\n");
	appendStringInfo(&page,
					 CONTROLS "<main aria-live=\"polite\">\n%s</main>\n" LEGEND
							  "<script>\n%s</script>\n</body>\n</html>",
					 finished->frames.data, player_script);
	return page.data;
}
