#pragma once

/// Marks the overload, for a temporary, of a call whose result points into the object. A result
/// that is used at once is sound, but a compiler cannot tell that from one that is kept.
#define COLORLIB_DANGLES_FROM_A_TEMPORARY \
    [[deprecated("the result dangles after this statement; keep its owner in a variable")]]
