# The compiled form of cache.py. Each link from a track to its filters is fetched one track sooner
# than the next, so that it has come by the time it is followed. They are followed as bare
# pointers, because counting a reference would itself wait for memory.
from augtrack_ros.tracking.filters.channel cimport Channel
from augtrack_ros.tracking.filters.channels cimport Channels
from augtrack_ros.tracking.filters.history cimport History
from augtrack_ros.tracking.filters.sighting cimport Sighting
from augtrack_ros.tracking.track cimport Track

cdef extern from *:
    """
    /* Without the empty asm, gcc drops a function that does nothing else. */
    #define prefetch(address) ({ __builtin_prefetch(address); __asm__ volatile(""); })
    """
    void prefetch(void* address)
    void* item "PyList_GET_ITEM"(void* items, Py_ssize_t index)

cdef enum:
    CROWD = 100  # tracks
    AHEAD = 6  # tracks
    LINE = 64  # bytes

cdef inline void before_filtering(list tracks, Py_ssize_t index):
    cdef void* channel
    if CROWD < len(tracks) > index + AHEAD:
        fetch_tracks(tracks, index, -1, 1)  # the oldest sighting is the next to be written
        channel = channel_of(tracks, index + 2)
        if channel:
            fetch(<void*>(<Channel>channel)._gate, 3)
        if channel and (<Channel>channel).noise is not None:
            fetch(<void*>(<Channel>channel).noise, 11)
            fetch(<void*>(<Channel>channel).trust, 5)

cdef inline void before_reading(list tracks, Py_ssize_t index):
    if CROWD < len(tracks) > index + AHEAD:
        fetch_tracks(tracks, index, 0, 3)

cdef inline void fetch_tracks(list tracks, Py_ssize_t index, Py_ssize_t first, Py_ssize_t stop):
    """With the filters of their sightings from `first` to `stop` back."""
    cdef void *history, *sighting
    cdef Py_ssize_t back
    fetch(<void*>(<Track>item(<void*>tracks, index + AHEAD)).channels, 2)
    fetch(channel_of(tracks, index + 5), 2)
    fetch(history_of(tracks, index + 4), 2)
    history = history_of(tracks, index + 3)
    if history and (<History>history).count > 3:
        for back in range(first, 3):
            fetch(sighting_of(history, back), 4)
    history = history_of(tracks, index + 2)
    if history and (<History>history).count > 3:
        for back in range(first, stop):
            sighting = sighting_of(history, back)
            if (<Sighting>sighting).ladder is not None:
                fetch(<void*>(<Sighting>sighting).ladder, 30 if first < 0 else 26)
            elif back <= 0:
                fetch(<void*>(<Sighting>sighting).fixed, 3)
    history = history_of(tracks, index + 1)
    if history and (<History>history).count > 3:
        for back in range(first, 1):
            sighting = sighting_of(history, back)
            if (<Sighting>sighting).fixed is not None and (<Sighting>sighting).fixed.unsettled:
                fetch(<void*>(<Sighting>sighting).fixed.covariances, 5)

cdef inline void fetch(void* state, Py_ssize_t lines):
    cdef Py_ssize_t line
    for line in range(lines):
        prefetch(<char*>state + line * LINE)

cdef inline void* channel_of(list tracks, Py_ssize_t index):
    cdef void* channels = <void*>(<Track>item(<void*>tracks, index)).channels
    return NULL if channels == <void*>None else <void*>(<Channels>channels).position

cdef inline void* history_of(list tracks, Py_ssize_t index):
    cdef void* channel = channel_of(tracks, index)
    return <void*>(<Channel>channel).history if channel else NULL

cdef inline void* sighting_of(void* history, Py_ssize_t back):
    cdef Py_ssize_t count = (<History>history).count, place = (<History>history)._newest - back
    place += count if place < 0 else -count if place >= count else 0
    return item(<void*>(<History>history)._ring, place)
