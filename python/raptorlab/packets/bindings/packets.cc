// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/packets/packet_format.h"
#include "fec/packets/packet_receiver.h"
#include "fec/simd_target.h"

#include "../../bindings/conversions.h"

#include <mutex>

namespace py = pybind11;
using namespace gr::rateless::fec;

namespace {

const uint8_t* bytes_of(std::string_view text)
{
    return reinterpret_cast<const uint8_t*>(text.data());
}

struct PacketEncoder {
    std::shared_ptr<PacketCode> code;
    PacketTable nodes;
};

/// Checks that the arrays have a row for each of some packets, and returns a packet's size.
size_t packet_size(const py::array& numbers, const Array<uint8_t>& packets,
                   const std::optional<Array<float>>& llrs)
{
    require(packets.ndim() == 2 && packets.shape(0) == numbers.size() &&
                size_t(packets.shape(1)) > framing_bytes &&
                (!llrs || llrs->size() == 8 * packets.size()),
            "wrong shape");
    return packets.shape(1);
}

void rotate_payloads(const Array<int64_t>& places, const Array<bool>& seal, Array<uint8_t>& packets,
                     std::optional<Array<float>>& llrs)
{
    const size_t size = packet_size(places, packets, llrs);
    for (py::ssize_t n = 0; n < places.size(); ++n) {
        rotate_payload(packets.mutable_data(n), size, places.at(n), seal.at(n));
        if (llrs)
            rotate_payload(llrs->mutable_data(n), size, places.at(n));
    }
}

/// Bytes that are yet to be written, which spares a copy.
std::pair<py::bytes, uint8_t*> new_bytes(size_t size)
{
    py::bytes bytes(nullptr, size);
    auto* const start = reinterpret_cast<uint8_t*>(PyBytes_AS_STRING(bytes.ptr()));
    prefer_huge_pages(start, size);
    return {std::move(bytes), start};
}

/// A receiver that Python's threads can share, and the block once it is decoded.
class SharedReceiver
{
public:
    SharedReceiver(const std::shared_ptr<PacketCode>& code, int kind, std::optional<double> level)
        : receiver_(code, static_cast<PacketReceiver::Kind>(kind), level)
    {
    }

    void add(std::string_view packet, std::optional<uint32_t> index,
             const std::optional<Array<float>>& llrs)
    {
        const auto turn = take_turn();
        require(packet.size() == receiver_.packet_bytes(), "a packet has the wrong size");
        require(!llrs || size_t(llrs->size()) == 8 * packet.size(), "LLRs are missing");
        receiver_.add(bytes_of(packet), index, llrs ? llrs->data() : nullptr);
    }

    void add_all(const Array<uint32_t>& indices, const Array<uint8_t>& packets,
                 const Array<float>& llrs)
    {
        const auto turn = take_turn();
        require(packet_size(indices, packets, llrs) == receiver_.packet_bytes(), "wrong shape");
        for (py::ssize_t n = 0; n < indices.size(); ++n)
            receiver_.add(packets.data(n), indices.at(n), llrs.data(n));
    }

    py::object attempt()
    {
        const auto turn = take_turn();
        return attempt_in_turn();
    }

    py::object push(std::string_view packet)
    {
        const auto turn = take_turn();
        require(packet.size() == receiver_.packet_bytes(), "a packet has the wrong size");
        receiver_.add(bytes_of(packet), std::nullopt, nullptr);
        return attempt_in_turn();
    }

    py::object best_guess()
    {
        const auto turn = take_turn();
        return block_.is_none() ? decode(&PacketReceiver::best_guess) : block_;
    }

    template <auto Getter>
    auto get()
    {
        const auto turn = take_turn();
        return (receiver_.*Getter)();
    }

private:
    /// Whoever has the turn may need the GIL to end it, so the others wait without that.
    std::unique_lock<std::mutex> take_turn()
    {
        if (std::unique_lock turn(mutex_, std::try_to_lock); turn)
            return turn;
        return without_gil([&] { return std::unique_lock(mutex_); });
    }

    py::object attempt_in_turn()
    {
        if (block_.is_none() && receiver_.has_enough_to_try())
            decode(&PacketReceiver::attempt);
        return block_;
    }

    py::object decode(bool (PacketDecoder::*method)(uint8_t*))
    {
        const auto data = new_bytes(receiver_.data_bytes());
        if (without_gil([&] { return (receiver_.*method)(data.second); }))
            block_ = data.first;
        return data.first;
    }

    std::mutex mutex_;
    PacketReceiver receiver_;
    py::object block_ = py::none();
};

/// `push` as a plain function of Python's C API. It runs for every packet, and pybind11's dispatch
/// would take as long as the work.
py::object push_function(std::shared_ptr<SharedReceiver> receiver)
{
    using Owner = std::shared_ptr<SharedReceiver>;
    const PyCFunction push = [](PyObject* capsule, PyObject* packet) -> PyObject* {
        char* bytes = nullptr;
        py::ssize_t size = 0;
        if (PyBytes_AsStringAndSize(packet, &bytes, &size) != 0)
            return nullptr;
        try {
            const Owner& owner = *static_cast<Owner*>(PyCapsule_GetPointer(capsule, nullptr));
            return owner->push({bytes, static_cast<size_t>(size)}).release().ptr();
        } catch (py::error_already_set& error) {
            error.restore();
        } catch (const std::bad_alloc&) {
            PyErr_NoMemory();
        } catch (const std::exception& error) {
            PyErr_SetString(PyExc_ValueError, error.what());
        }
        return nullptr;
    };
    static PyMethodDef definition{"push", push, METH_O, nullptr};
    const py::capsule capsule(new Owner(std::move(receiver)),
                              [](void* owner) { delete static_cast<Owner*>(owner); });
    return py::reinterpret_steal<py::object>(PyCFunction_New(&definition, capsule.ptr()));
}

void bind_packets(py::module_& module)
{
    py::class_<PacketCode, std::shared_ptr<PacketCode>>(module, "Code")
        .def(py::init(
            [](const py::object& design, size_t data_bytes, size_t payload_bytes, uint64_t seed) {
                const Ensemble ensemble = ensemble_of(design);
                return std::make_shared<PacketCode>(ensemble, data_bytes, payload_bytes, seed);
            }));

    py::class_<PacketEncoder>(module, "Encoder")
        .def(py::init([](std::shared_ptr<PacketCode> code, std::string_view data) {
            return PacketEncoder{code, code->encode(bytes_of(data), data.size())};
        }))
        .def("payload", [](const PacketEncoder& encoder, uint32_t index) {
            const auto [payload, start] = new_bytes(encoder.code->payload_bytes());
            encoder.code->write_payload(encoder.nodes, index, start);
            return payload;
        });

    module.def("rotate_payloads", &rotate_payloads);

    py::class_<SharedReceiver, std::shared_ptr<SharedReceiver>>(module, "Decoder")
        .def(py::init<std::shared_ptr<PacketCode>, int, std::optional<double>>())
        .def("add", &SharedReceiver::add)
        .def("add_all", &SharedReceiver::add_all)
        .def("attempt", &SharedReceiver::attempt)
        .def("push_function", &push_function)
        .def("best_guess", &SharedReceiver::best_guess)
        .def_property_readonly("corruption", &SharedReceiver::get<&PacketReceiver::corruption>)
        .def_property_readonly("information", &SharedReceiver::get<&PacketReceiver::information>)
        .def_property_readonly("edge_updates", &SharedReceiver::get<&PacketReceiver::edge_updates>);
}

} // namespace

PYBIND11_MODULE(_packets, module)
{
    module.doc() = "The C++ of packet mode. Private: use the classes of raptorlab.packets.";
    module.def("force_simd_target", &force_simd_target);
    bind_packets(module);
}
