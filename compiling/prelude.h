/* The compiler reads this before each module's C. */

/* What the module was built from: see augtrack_ros/extensions.py. */
const char augtrack_mark[] = AUGTRACK_MARK;

/* Cython puts this before the code that runs once, at import. Optimising that only costs time. */
#ifdef __clang__
#define CYTHON_SMALL_CODE __attribute__((optnone))
#else
#define CYTHON_SMALL_CODE __attribute__((optimize("O0")))
#endif

#ifdef AUGTRACK_CHECKED
/* Python declares a tuple's items as an array of one, which the bounds check would believe. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>
static inline PyObject **augtrack_items(void *tuple) { return ((PyTupleObject *)tuple)->ob_item; }
#undef PyTuple_GET_ITEM
#undef PyTuple_SET_ITEM
#define PyTuple_GET_ITEM(tuple, index) (augtrack_items(tuple)[index])
#define PyTuple_SET_ITEM(tuple, index, item) ((void)(PyTuple_GET_ITEM(tuple, index) = (PyObject *)(item)))
#endif
