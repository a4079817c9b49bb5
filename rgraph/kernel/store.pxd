cimport cython

@cython.final
cdef class Store:
    cdef public object budget
    cdef public int variables, size, ceiling
    cdef public long long steps, step_limit
    cdef public int[::1] level
    cdef int[::1] nodes, buckets, cache
    cdef int capacity
    cdef unsigned int mask, cache_mask

    cpdef int node(self, int variable, int low, int high) except -1
    cpdef int branch(self, int variable, int low, int high) except -1
    cpdef int conjoin(self, int f, int g) except -1
    cpdef int depth(self, int edge) noexcept
    cdef int recall(self, int operation, int f, int g) except -2
    cdef int remember(self, int operation, int f, int g, int result) noexcept
    cdef int bucket(self, int variable, int low, int high) noexcept
    cdef int resize(self, int capacity) except -1
    cdef int _copy(self, int edge, int[::1] target) noexcept
