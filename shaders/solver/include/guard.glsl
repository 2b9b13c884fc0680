// What the guard did to a particle, as kept in w of its final position. The position is then linear
// in the uncorrected end if it was deflected, and in the start if it was held.

const float UNTOUCHED = 0.0, DEFLECTED = 1.0, HELD = 2.0;
