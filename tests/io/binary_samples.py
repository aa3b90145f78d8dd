"""Writers of small binary files, for the tests of their formats and of damaged bytes."""

import io

import h5py
import numpy as np
import scipy.io
import scipy.sparse as sp

VALUES = np.array([[0.1 + 0.2, 0, 3], [0, 1e-300, 6.5]])
ROWS, COLS = ["TP53", "MYC"], ["s1", "s2", "s3"]


def saved(save):
    buffer = io.BytesIO()
    save(buffer)
    return buffer.getvalue()


def hdf5(arrays):
    """`path@name` is an attribute."""

    def save(buffer):
        with h5py.File(buffer, "w") as root:
            for path, value in arrays.items():
                name, _, attribute = path.partition("@")
                (root[name].attrs if attribute else root)[attribute or name] = value

    return saved(save)


def sparse_parts(group, matrix):
    return {f"{group}/{part}": getattr(matrix, part) for part in ("data", "indices", "indptr")}


def matlab5(variables, compressed=False):
    """Lists of texts become cell arrays."""

    def stored(value):
        if isinstance(value, dict):
            return {name: stored(inner) for name, inner in value.items()}
        return np.array(value, object) if isinstance(value, list) else value

    return saved(lambda file: scipy.io.savemat(file, stored(variables), do_compression=compressed))


def _put(group, name, value):
    if isinstance(value, dict):
        item, kind = group.create_group(name), "struct"
        for key, inner in value.items():
            _put(item, key, inner)
    elif sp.issparse(value):
        item, kind, matrix = group.create_group(name), "double", sp.csc_array(value)
        item.update(data=matrix.data, ir=matrix.indices.astype("u8"), jc=matrix.indptr.astype("u8"))
        item.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
    elif isinstance(value, str):
        codes = np.frombuffer(value.encode("utf-16-le"), "<u2")
        item, kind = group.create_dataset(name, data=codes[:, None]), "char"
        item.attrs["MATLAB_int_decode"] = 2
    elif isinstance(value, list):
        store = group.file.require_group("#refs#")
        links = np.array([_put(store, f"r{len(store)}", cell).ref for cell in value], h5py.ref_dtype)
        item, kind = group.create_dataset(name, data=links[None], dtype=h5py.ref_dtype), "cell"
    else:
        item, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
    item.attrs["MATLAB_class"] = np.bytes_(kind)
    return item


def matlab73(variables):
    def save(buffer):
        with h5py.File(buffer, "w", userblock_size=512) as root:
            for name, value in variables.items():
                _put(root, name, value)
        buffer.seek(0)
        buffer.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")

    return saved(save)


def biom_hdf5(**extra):
    parts = sparse_parts("observation/matrix", sp.csr_array(VALUES))
    parts |= sparse_parts("sample/matrix", sp.csc_array(VALUES))
    return hdf5(parts | {"observation/ids": ROWS, "sample/ids": COLS} | extra)


def gctx(**extra):
    return hdf5({"0/DATA/0/matrix": VALUES.T, "0/META/ROW/id": ROWS, "0/META/COL/id": COLS} | extra)


def tenx(**extra):
    arrays = sparse_parts("matrix", sp.csc_array(VALUES)) | {"matrix/shape": (2, 3), "matrix/barcodes": COLS}
    return hdf5(arrays | {"matrix/features/id": ["E1", "E2"], "matrix/features/name": ROWS} | extra)
