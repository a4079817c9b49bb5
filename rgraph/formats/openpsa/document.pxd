cimport cython

@cython.final
@cython.no_gc
cdef class XmlNode:
    cdef readonly str tag, text
    cdef readonly dict attributes
    cdef public list children
    cdef object _source
    cdef Py_ssize_t _line, _column

@cython.final
cdef class _TreeBuilder:
    cdef object _source, _parser
    cdef list _opened

    cdef XmlNode _innermost(self)
