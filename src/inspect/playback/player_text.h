/* The contents of player.css and player.js, which the Makefile turns into strings. */
#ifndef LH_PLAYER_TEXT_H
#define LH_PLAYER_TEXT_H

extern const char player_style[];
extern const char player_script[];

#endif
