// SPDX-License-Identifier: GPL-3.0-or-later
//
// Through PMT's own bindings, a burst's tag takes longer to read than the burst to demap, and
// every byte of a PDU becomes an object on its way.
#include "pmts.h"

#include <gnuradio/block.h>
#include <pmt/pmt.h>

#include <pybind11/stl.h>

namespace py = pybind11;

namespace {

py::object to_python(const pmt::pmt_t& value)
{
    if (pmt::is_u8vector(value)) {
        size_t size = 0;
        const uint8_t* data = pmt::u8vector_elements(value, size);
        return py::bytes(reinterpret_cast<const char*>(data), size);
    }
    if (pmt::is_symbol(value))
        return py::str(pmt::symbol_to_string(value));
    if (pmt::is_integer(value))
        return py::int_(pmt::to_long(value));
    if (pmt::is_uint64(value))
        return py::int_(pmt::to_uint64(value));
    if (pmt::is_real(value))
        return py::float_(pmt::to_double(value));
    return py::none();
}

pmt::pmt_t to_pmt(const py::handle& value)
{
    if (py::isinstance<py::bytes>(value)) {
        const auto data = value.cast<std::string_view>();
        return pmt::init_u8vector(data.size(), reinterpret_cast<const uint8_t*>(data.data()));
    }
    if (py::isinstance<py::str>(value))
        return pmt::intern(value.cast<std::string>());
    if (py::isinstance<py::float_>(value))
        return pmt::from_double(value.cast<double>());
    return pmt::from_long(value.cast<long>());
}

py::dict fields_of(pmt::pmt_t items)
{
    py::dict fields;
    for (; items && pmt::is_pair(items); items = pmt::cdr(items)) {
        const pmt::pmt_t item = pmt::car(items);
        if (pmt::is_pair(item) && pmt::is_symbol(pmt::car(item)))
            fields[to_python(pmt::car(item))] = to_python(pmt::cdr(item));
    }
    return fields;
}

pmt::pmt_t pmt_dict(const py::dict& fields)
{
    pmt::pmt_t dictionary = pmt::make_dict();
    for (const auto& [key, value] : fields)
        dictionary = pmt::dict_add(dictionary, to_pmt(key), to_pmt(value));
    return dictionary;
}

py::object bytes_or_none(const pmt::pmt_t& message)
{
    const pmt::pmt_t vector = message && pmt::is_pair(message) ? pmt::cdr(message) : message;
    return vector && pmt::is_u8vector(vector) ? to_python(vector) : py::none();
}

py::list take_pdus(gr::block& block, const std::string& port, const pmt::pmt_t& first, size_t most)
{
    const pmt::pmt_t name = pmt::intern(port);
    py::list pdus;
    pmt::pmt_t message = first;
    do
        pdus.append(bytes_or_none(message));
    while (pdus.size() < most && (message = block.delete_head_nowait(name)));
    return pdus;
}

void publish_pdus(gr::block& block, const std::string& port, const pmt::pmt_t& metadata,
                  const std::vector<py::bytes>& pdus)
{
    std::vector<pmt::pmt_t> messages;
    for (const py::bytes& pdu : pdus)
        messages.push_back(pmt::cons(metadata, to_pmt(pdu)));
    // The subscribers' threads wake at once, and would only wait for it.
    const py::gil_scoped_release unlocked;
    const pmt::pmt_t name = pmt::intern(port);
    for (const pmt::pmt_t& message : messages)
        block.message_port_pub(name, message);
}

} // namespace

void bind_pmts(py::module_& module)
{
    module.def("fields_of", &fields_of);
    module.def("pmt_dict", &pmt_dict);
    module.def("pdu_bytes", &bytes_or_none);
    module.def("take_pdus", &take_pdus);
    module.def("publish_pdus", &publish_pdus);
    module.def("make_pdu", [](const pmt::pmt_t& metadata, const py::bytes& data) {
        return pmt::cons(metadata, to_pmt(data));
    });
}
