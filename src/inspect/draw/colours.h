/* The colours that dot and svg share. */
#ifndef LH_DRAW_COLOURS_H
#define LH_DRAW_COLOURS_H

#define GREY "#66707d"
#define RED "#c0281c"
#define DEPTH_COLOUR "#fff3bf"
#define BAR_COLOUR "#9dc1ec"

#endif
