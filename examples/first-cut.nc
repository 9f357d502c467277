(A first cut: a 40 mm square with a 20 mm circle in it, 0.5 mm deep. See docs/first-cut.md.)
(For a 3 to 6 mm end mill in wood or foam. Zero is the square's front left corner, on top of the stock.)
G21 G90 G17
G0 X0 Y0 Z5
M3 S10000
G1 Z-0.5 F150
G1 X40 F600
Y40
X0
Y0
G0 Z5
X30 Y20
G1 Z-0.5 F150
G3 X30 Y20 I-10 J0 F600
G0 Z5
M5
M30
