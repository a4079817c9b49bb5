cimport cython

@cython.final
cdef class Store:
    cdef public object budget
    cdef public int variables, size
    cdef public long long steps, step_limit
    cdef int[::1] nodes, tables, buckets, cache
    cdef int capacity, buckets_used
    cdef long long misses
    cdef unsigned int cache_mask

    cpdef int node(self, int variable, int low, int high) except -1
    cpdef int branch(self, int variable, int low, int high) except -1
    cpdef int conjoin(self, int f, int g) except -1
    cpdef int depth(self, int edge) noexcept
    cdef int find(self, int variable, int low, int high) noexcept
    cdef int link(self, int n) except -1
    cdef int reserve(self, long long count) except -1
    cdef int make_room_at(self, int variable, int count) except -1
    cdef int rehash(self) except -1
    cdef int recall(self, int operation, int f, int g) except -2
    cdef int remember(self, int operation, int f, int g, int result) noexcept
    cdef int _bucket(self, int variable, int low, int high) noexcept
    cdef int _pause(self) except -1

cdef unsigned int mix(unsigned long long a, unsigned long long b) noexcept
